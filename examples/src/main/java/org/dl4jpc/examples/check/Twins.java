package org.dl4jpc.examples.check;

import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.dl4jpc.optim.PcNetworks;
import org.dl4jpc.optim.PcOptimizer;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.api.MultiDataSet;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.shade.guava.math.Quantiles;

/** A model trained by default PC beside the same model trained by stock DL4J. */
final class Twins {
  private static final int WIDTH = 16;
  private static final int EXAMPLES = 16;

  private final ComputationGraph stock;
  private final ComputationGraph wrapped;
  private final MultiDataSet data;

  Twins(TunedModel model) {
    stock = model.stock(WIDTH);
    wrapped = PcOptimizer.defaults().wrap(model.stock(WIDTH));
    data = model.minibatch(WIDTH, EXAMPLES);
  }

  /** Throws unless their updates and outputs agree, with every layer on its tuned predictor. */
  void compare() {
    Agreement.require("The update", update(wrapped), update(stock));
    Agreement.require("The output", output(wrapped), output(stock));
    if (PcNetworks.summary(wrapped).contains("general")) {
      throw new IllegalStateException("It ran on the general predictor, and not on the kernels.");
    }
  }

  private INDArray update(ComputationGraph model) {
    INDArray before = model.params().dup();
    Nd4j.getRandom().setSeed(1);
    model.fit(data);
    return model.params().sub(before);
  }

  private INDArray output(ComputationGraph model) {
    return model.output(false, data.getFeatures(), data.getFeaturesMaskArrays())[0];
  }

  /** The two take turns, and the first half of the turns only warm the JIT up. */
  double timeOverStock(Duration budget) {
    List<Double> ratios = new ArrayList<>();
    long end = System.nanoTime() + budget.toNanos();
    do {
      ratios.add(nanoseconds(wrapped) / nanoseconds(stock));
    } while (System.nanoTime() < end);
    return Quantiles.median().compute(ratios.subList(ratios.size() / 2, ratios.size()));
  }

  private double nanoseconds(ComputationGraph model) {
    long start = System.nanoTime();
    model.fit(data);
    Nd4j.getExecutioner().commit();
    return (double) (System.nanoTime() - start);
  }
}

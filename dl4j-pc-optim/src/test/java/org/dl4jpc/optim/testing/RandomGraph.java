package org.dl4jpc.optim.testing;

import static org.dl4jpc.optim.testing.Batches.multi;
import static org.dl4jpc.optim.testing.Batches.noise;
import static org.dl4jpc.optim.testing.Batches.shares;
import static org.dl4jpc.optim.testing.Nets.base;
import static org.dl4jpc.optim.testing.Nets.initialised;
import static org.dl4jpc.optim.testing.Nets.softmax;
import static org.dl4jpc.optim.testing.Nets.sumVertex;

import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.IntStream;
import org.deeplearning4j.nn.conf.ComputationGraphConfiguration.GraphBuilder;
import org.deeplearning4j.nn.conf.graph.MergeVertex;
import org.deeplearning4j.nn.conf.inputs.InputType;
import org.deeplearning4j.nn.conf.layers.ActivationLayer;
import org.deeplearning4j.nn.conf.layers.DenseLayer;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.nd4j.common.primitives.Pair;
import org.nd4j.linalg.activations.BaseActivationFunction;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.api.MultiDataSet;

/** A seeded graph of dense layers, sums and merges, with two inputs and at least two outputs. */
public record RandomGraph(long seed) {
  private static final int WIDTH = 3;

  /** The identity, whose backward pass multiplies errors by a factor. */
  public static final class Marker extends BaseActivationFunction {
    private static final long serialVersionUID = 1L;
    private final double factor;

    Marker(double factor) {
      this.factor = factor;
    }

    @Override
    public INDArray getActivation(INDArray in, boolean training) {
      return in;
    }

    @Override
    public Pair<INDArray, INDArray> backprop(INDArray in, INDArray epsilon) {
      return new Pair<>(epsilon.mul(factor), null);
    }
  }

  /** With a marker z after each hidden layer, backprop weighs a path of length d by zᵈ. */
  public ComputationGraph build(double marker) {
    Random random = new Random(seed);
    GraphBuilder graph =
        base()
            .graphBuilder()
            .addInputs("x", "y")
            .setInputTypes(InputType.feedForward(WIDTH), InputType.feedForward(WIDTH));
    List<String> made = new ArrayList<>(List.of("x", "y"));
    Set<String> unread = new TreeSet<>(made);
    for (int i = 0, layers = 3 + random.nextInt(4); i < layers; i++) {
      String one = made.get(made.size() - 1 - random.nextInt(2));
      String other = made.get(random.nextInt(made.size()));
      int join = one.equals(other) ? 0 : random.nextInt(3);
      unread.remove(one);
      if (join > 0) {
        unread.remove(other);
        graph.addVertex("join" + i, join == 1 ? sumVertex() : new MergeVertex(), one, other);
      }
      // Layer norm has no tuned predictor, so both kinds meet in one graph.
      graph.addLayer(
          "dense" + i,
          new DenseLayer.Builder()
              .nOut(WIDTH)
              .hasLayerNorm(random.nextInt(4) == 0)
              .biasInit(0.1)
              .build(),
          join > 0 ? "join" + i : one);
      graph.addLayer("node" + i, new ActivationLayer(new Marker(marker)), "dense" + i);
      made.add("node" + i);
      unread.add("node" + i);
    }
    unread.add(made.get(2));
    unread.forEach(name -> graph.addLayer("out" + name, softmax(2), name));
    return initialised(
        graph.setOutputs(unread.stream().map(name -> "out" + name).toArray(String[]::new)));
  }

  public MultiDataSet data() {
    INDArray[] labels =
        IntStream.range(0, build(1).getNumOutputArrays())
            .mapToObj(i -> shares(seed + i, 4, 2))
            .toArray(INDArray[]::new);
    return multi(new INDArray[] {noise(seed + 20, 4, WIDTH), noise(seed + 21, 4, WIDTH)}, labels);
  }
}

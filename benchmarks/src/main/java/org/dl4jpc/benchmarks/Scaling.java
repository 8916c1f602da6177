package org.dl4jpc.benchmarks;

import java.util.Locale;
import java.util.function.DoubleSupplier;
import java.util.stream.DoubleStream;
import org.apache.commons.math3.stat.StatUtils;
import org.deeplearning4j.nn.conf.layers.BaseLayer;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.deeplearning4j.nn.weights.WeightInitIdentity;
import org.dl4jpc.optim.PcOptimizer;
import org.dl4jpc.optim.Rule;
import org.nd4j.linalg.activations.impl.ActivationTanH;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.factory.Nd4j;

/**
 * Measures what ten times the depth or the batch costs. The two sizes take turns, so that a change
 * in the machine's speed meets both.
 */
final class Scaling {
  private static final int ROUNDS = 7;
  private static final int BATCH = 128;

  private Scaling() {}

  static void report(PcOptimizer optimizer) {
    compare(
        "one inference step through 20 and 200 layers", step(optimizer, 20), step(optimizer, 200));
    compare(
        "the gradient of 784-600-600-10 at batch 128 and 1,280",
        gradient(optimizer, 1),
        gradient(optimizer, 10));
  }

  /** The small size runs ten times in each round, and so for about as long as the large one. */
  private static void compare(String what, DoubleSupplier small, DoubleSupplier large) {
    double[] smalls = new double[ROUNDS];
    double[] larges = new double[ROUNDS];
    double[] ratios = new double[ROUNDS];
    for (int round = 0; round < ROUNDS; round++) {
      smalls[round] = DoubleStream.generate(small).limit(10).average().orElseThrow();
      larges[round] = large.getAsDouble();
      ratios[round] = larges[round] / smalls[round];
    }
    System.out.printf(
        Locale.ROOT,
        "  %s: %.2f and %.2f ms, %.1f times%n",
        what,
        median(smalls),
        median(larges),
        median(ratios));
  }

  private static double median(double[] values) {
    return StatUtils.percentile(values, 50);
  }

  private static DoubleSupplier gradient(PcOptimizer optimizer, int batches) {
    return timed(optimizer.wrap((MultiLayerNetwork) Workload.MLP_128.model()), 784, batches);
  }

  /** Times steps that come after errors have reached every node, as the difference of two runs. */
  private static DoubleSupplier step(PcOptimizer optimizer, int depth) {
    PcOptimizer.Builder settings =
        optimizer.toBuilder().inferenceRate(optimizer.rule() == Rule.STRICT ? 0.4 : 0.9);
    DoubleSupplier shorter = timed(settings.steps(250).build().wrap(deep(depth)), 64, 1);
    DoubleSupplier longer = timed(settings.steps(450).build().wrap(deep(depth)), 64, 1);
    return () -> (longer.getAsDouble() - shorter.getAsDouble()) / 200;
  }

  /** Identity weights and tanh keep errors from shrinking to subnormal numbers, which are slow. */
  private static MultiLayerNetwork deep(int depth) {
    MultiLayerNetwork deep = Networks.mlp(64, 64, depth);
    for (int i = 0; i < depth; i++) {
      BaseLayer layer = (BaseLayer) deep.getLayerWiseConfigurations().getConf(i).getLayer();
      layer.setActivationFn(new ActivationTanH());
      layer.setWeightInitFn(new WeightInitIdentity());
    }
    deep.init();
    return deep;
  }

  /** Each call gives the milliseconds that one more gradient took. */
  private static DoubleSupplier timed(MultiLayerNetwork network, int inputs, int batches) {
    Nd4j.getRandom().setSeed(1);
    network.setInput(Nd4j.rand(DataType.FLOAT, (long) BATCH * batches, inputs));
    network.setLabels(Workload.MLP_128.minibatch(1).getLabels().repeat(0, batches));
    return () -> {
      long start = System.nanoTime();
      network.computeGradientAndScore();
      return (System.nanoTime() - start) / 1e6;
    };
  }
}

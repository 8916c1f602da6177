package org.dl4jpc.benchmarks;

import java.lang.management.ManagementFactory;
import java.util.List;
import java.util.Locale;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.nn.conf.dropout.GaussianDropout;
import org.deeplearning4j.nn.conf.layers.BaseLayer;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.deeplearning4j.nn.weights.WeightInitIdentity;
import org.dl4jpc.optim.PcOptimizer;
import org.dl4jpc.optim.Rule;
import org.nd4j.linalg.activations.impl.ActivationTanH;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.factory.Nd4j;

/**
 * Measures whether memory stays flat over long runs, and how a step's cost grows with depth and
 * batch.
 */
final class Load {
  private static final double MEBIBYTE = 1 << 20;
  private static final PcOptimizer FIXED =
      PcOptimizer.builder().inferenceRate(0.1).steps(20).build();
  private static final PcOptimizer STRICT = FIXED.toBuilder().rule(Rule.STRICT).build();

  private Load() {}

  static void report() throws InterruptedException {
    DataSet data =
        new DataSet(Nd4j.rand(DataType.FLOAT, 32, 64), Workload.RESNET.minibatch(1).getLabels());
    System.out.println(
        "Memory in MiB after garbage collection, as the heap in use + all that is resident.");
    for (PcOptimizer optimizer : List.of(FIXED, STRICT)) {
      System.out.println(optimizer);
      Model network = optimizer.wrap(mixed());
      fit(network, data, 500);
      System.out.println("  after 500 minibatches:   " + memory());
      fit(network, data, 4500);
      System.out.println("  after 5,000 minibatches: " + memory());
      for (int models = 1; models <= 100; models++) {
        fit(optimizer.wrap(mixed()), data, 2);
        if (models == 10 || models == 100) {
          System.out.printf("  after %d more models:    %s%n", models, memory());
        }
      }
      fit(optimizer.toBuilder().steps(2000).build().wrapModel(network), data, 2);
      System.out.println("  after 2,000 steps each:  " + memory());
      for (int depth : new int[] {20, 200}) {
        reportDepth(optimizer, depth);
      }
      reportBatch(optimizer);
    }
  }

  /** Gaussian dropout takes one of the layers through the general predictor. */
  private static MultiLayerNetwork mixed() {
    MultiLayerNetwork network = Networks.mlp(64, 64, 3);
    network
        .getLayerWiseConfigurations()
        .getConf(1)
        .getLayer()
        .setIDropout(new GaussianDropout(0.1));
    network.init();
    return network;
  }

  private static void reportBatch(PcOptimizer optimizer) {
    MultiLayerNetwork network = optimizer.wrap((MultiLayerNetwork) Workload.MLP_128.model());
    for (int examples : new int[] {128, 1280}) {
      DataSet data =
          new DataSet(
              Nd4j.rand(DataType.FLOAT, examples, 784),
              Workload.MLP_128.minibatch(1).getLabels().repeat(0, examples / 128));
      fit(network, data, 5);
      System.out.printf(
          Locale.ROOT,
          "  784-600-600-10, batch %d: %.1f ms for a gradient%n",
          examples,
          milliseconds(network, data));
    }
  }

  /** Times steps that come after errors have reached every node, as the difference of two runs. */
  private static void reportDepth(PcOptimizer optimizer, int depth) throws InterruptedException {
    DataSet data =
        new DataSet(Nd4j.rand(DataType.FLOAT, 128, 64), Workload.MLP_128.minibatch(1).getLabels());
    double before = settledResident();
    MultiLayerNetwork deep = Networks.mlp(64, 64, depth);
    // Identity weights and tanh keep errors from shrinking to subnormal numbers, which are slow.
    deep.getLayerWiseConfigurations()
        .getConfs()
        .subList(0, depth)
        .forEach(
            conf -> {
              ((BaseLayer) conf.getLayer()).setActivationFn(new ActivationTanH());
              ((BaseLayer) conf.getLayer()).setWeightInitFn(new WeightInitIdentity());
            });
    deep.init();
    PcOptimizer.Builder settings =
        optimizer.toBuilder().inferenceRate(optimizer.rule() == Rule.STRICT ? 0.4 : 0.9);
    MultiLayerNetwork wrapped = settings.steps(250).build().wrap(deep);
    double shorter = milliseconds(wrapped, data);
    double used = settledResident() - before;
    double longer = milliseconds(settings.steps(450).build().wrap(wrapped), data);
    System.out.printf(
        Locale.ROOT,
        "  %d layers: %.3f ms for one inference step, %.1f MiB more resident%n",
        depth,
        (longer - shorter) / 200,
        used);
  }

  private static double milliseconds(MultiLayerNetwork network, DataSet data) {
    network.setInput(data.getFeatures());
    network.setLabels(data.getLabels());
    double best = Double.MAX_VALUE;
    for (int i = 0; i < 3; i++) {
      long start = System.nanoTime();
      network.computeGradientAndScore();
      best = Math.min(best, (System.nanoTime() - start) / 1e6);
    }

    return best;
  }

  private static void fit(Model network, DataSet data, int times) {
    for (int i = 0; i < times; i++) {
      Method.fitOf(network).accept(data);
    }
  }

  private static String memory() throws InterruptedException {
    double resident = settledResident();
    return String.format(
        Locale.ROOT,
        "%.1f + %.0f",
        ManagementFactory.getMemoryMXBean().getHeapMemoryUsage().getUsed() / MEBIBYTE,
        resident);
  }

  /** ND4J frees native memory on threads of its own, after a collection. */
  private static double settledResident() throws InterruptedException {
    for (int i = 0; i < 3; i++) {
      System.gc();
      Thread.sleep(200);
    }
    return MemoryProfiler.residentMebibytes();
  }
}

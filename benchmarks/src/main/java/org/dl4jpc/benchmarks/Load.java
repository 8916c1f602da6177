package org.dl4jpc.benchmarks;

import java.lang.management.ManagementFactory;
import java.util.List;
import java.util.Locale;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.nn.conf.dropout.GaussianDropout;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.dl4jpc.optim.PcOptimizer;
import org.dl4jpc.optim.Rule;
import org.nd4j.autodiff.samediff.SameDiff;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.factory.Nd4j;

/** Measures whether memory stays flat over long runs, and then the {@link Scaling}. */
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
      Scaling.report(optimizer);
    }
  }

  /** Without a collection first, as a user would see it. */
  static void reportGraphs() {
    System.out.println("Resident memory in MiB after 5,000 and 20,000 minibatches.");
    DataSet data =
        new DataSet(Nd4j.rand(DataType.FLOAT, 32, 64), Workload.RESNET.minibatch(1).getLabels());
    for (PcOptimizer optimizer :
        List.of(PcOptimizer.defaults(), STRICT.toBuilder().steps(5).build())) {
      SameDiff graph = optimizer.wrap(Graphs.mixed());
      System.out.print(optimizer + ":");
      for (int done = 1; done <= 20_000; done++) {
        graph.fit(data);
        if (done == 5000 || done == 20_000) {
          System.out.printf(Locale.ROOT, " %.0f", MemoryProfiler.residentMebibytes());
        }
      }
      System.out.println();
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

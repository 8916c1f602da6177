package org.dl4jpc.examples;

import java.io.IOException;
import java.nio.file.Path;
import org.deeplearning4j.arbiter.MultiLayerSpace;
import org.deeplearning4j.arbiter.optimize.config.OptimizationConfiguration;
import org.deeplearning4j.arbiter.optimize.generator.RandomSearchGenerator;
import org.deeplearning4j.arbiter.optimize.parameter.continuous.ContinuousParameterSpace;
import org.deeplearning4j.arbiter.optimize.parameter.discrete.DiscreteParameterSpace;
import org.deeplearning4j.arbiter.optimize.parameter.integer.IntegerParameterSpace;
import org.deeplearning4j.arbiter.optimize.runner.IOptimizationRunner;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.deeplearning4j.parallelism.ParallelWrapper;
import org.dl4jpc.arbiter.PcOptimizationRunner;
import org.dl4jpc.arbiter.PcSpace;
import org.dl4jpc.layers.GaussianOutputLayer;
import org.dl4jpc.layers.LatentLayer;
import org.dl4jpc.optim.Inference;
import org.dl4jpc.optim.InferenceLogger;
import org.dl4jpc.optim.PcModelSerializer;
import org.dl4jpc.optim.PcNetworks;
import org.dl4jpc.optim.PcOptimizer;
import org.dl4jpc.optim.Rule;
import org.dl4jpc.optim.report.InferenceReport;
import org.dl4jpc.parallel.PcParallelWrapper;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.dataset.api.iterator.DataSetIterator;

/** The manual's code. A test runs each method, and checks that the pages quote it faithfully. */
public final class Snippets {
  private Snippets() {}

  /** Swaps the trainer. */
  public static MultiLayerNetwork swap(MultiLayerNetwork net, DataSetIterator iterator) {
    net = PcOptimizer.defaults().wrap(net); // a MultiLayerNetwork or a ComputationGraph
    net.fit(iterator);
    return net;
  }

  /** Chooses a rule and its settings. */
  public static PcOptimizer strict() {
    PcOptimizer optimizer =
        PcOptimizer.builder().rule(Rule.STRICT).inferenceRate(0.1).steps(20).build();
    return optimizer;
  }

  /** Saves a wrapped network, and loads it ready to train on. */
  public static MultiLayerNetwork saveAndResume(MultiLayerNetwork net, Path file)
      throws IOException {
    PcModelSerializer.save(net, file);
    MultiLayerNetwork resumed = PcModelSerializer.loadMultiLayerNetwork(file);
    return resumed;
  }

  /** Asks what inference is doing. */
  public static InferenceReport diagnose(MultiLayerNetwork net, DataSet batch) {
    net.addListeners(new InferenceLogger(100));
    net.fit(batch);
    InferenceReport report = PcNetworks.lastReport(net).orElseThrow();
    System.out.println(PcNetworks.summary(net));
    PcNetworks.compareWithBackprop(net, batch).forEach(System.out::println);
    return report;
  }

  /** Learns causes without labels, and infers them. */
  public static INDArray learnCauses(INDArray images) {
    MultiLayerNetwork net =
        new MultiLayerNetwork(
            new NeuralNetConfiguration.Builder()
                .list()
                .layer(new LatentLayer.Builder().name("causes").nIn(8).build())
                .layer(new GaussianOutputLayer.Builder().name("image").nIn(8).nOut(784).build())
                .build());
    net.init();
    net = PcOptimizer.builder().rule(Rule.STRICT).build().wrap(net);
    net.fit(LatentLayer.startAtZero(images, 8));
    INDArray causes = Inference.on(net).clamp("image", images).run().value("causes");
    return causes;
  }

  /** Adds the optimizer's settings to an Arbiter search. */
  public static IOptimizationRunner sweep(
      MultiLayerSpace models, OptimizationConfiguration.Builder search) {
    PcSpace settings =
        PcSpace.builder()
            .rule(new DiscreteParameterSpace<>(Rule.FIXED_PREDICTION, Rule.STRICT))
            .inferenceRate(new ContinuousParameterSpace(0.02, 0.3))
            .steps(new IntegerParameterSpace(5, 20))
            .build();
    search.candidateGenerator(new RandomSearchGenerator(settings.over(models)));
    IOptimizationRunner runner = new PcOptimizationRunner(2, search.build());
    runner.execute();
    return runner;
  }

  /** Trains a wrapped network on two workers. */
  public static void inParallel(MultiLayerNetwork net, DataSetIterator iterator) {
    ParallelWrapper wrapper = new ParallelWrapper.Builder<>(net).workers(2).build();
    PcParallelWrapper.adapt(wrapper).fit(iterator);
  }
}

package org.dl4jpc.benchmarks;

import java.util.Optional;
import java.util.function.Consumer;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.dl4jpc.optim.PcOptimizer;
import org.dl4jpc.optim.Rule;
import org.dl4jpc.optim.Solver;
import org.dl4jpc.optim.internal.kernel.check.KernelChoice;
import org.nd4j.autodiff.samediff.SameDiff;
import org.nd4j.linalg.dataset.DataSet;

/** What is timed: a step of each trainer, or {@code output}. */
public enum Method {
  BACKPROP("Backprop"),
  DEFAULTS("Defaults"),
  FIXED_20("Fixed, T = 20"),
  STRICT_20("Strict, T = 20"),
  WAVE("Wave"),
  OPENBLAS("Without oneDNN"),
  PORTABLE("Portable"),
  STOCK_OUTPUT("Stock output"),
  OUTPUT("Output");

  private final String title;

  Method(String title) {
    this.title = title;
  }

  String title() {
    return title;
  }

  /** Stock DL4J's way to do the same. */
  Method baseline() {
    return this == OUTPUT || this == STOCK_OUTPUT ? STOCK_OUTPUT : BACKPROP;
  }

  /** It runs on ND4J's own threads, and so gets the best of their settings. */
  boolean runsOnNd4j() {
    return this == BACKPROP || this == STOCK_OUTPUT || this == PORTABLE;
  }

  /** It sets system properties, so each method needs a JVM of its own. */
  Consumer<DataSet> callOn(Workload workload) {
    if (this == OPENBLAS) {
      System.setProperty("dl4jpc.oneDnn", "false");
    } else if (this == PORTABLE) {
      System.setProperty(KernelChoice.PORTABLE_PROPERTY, "true");
    }
    if (workload.isSameDiff()) {
      SameDiff graph = workload.graph();
      optimizer().ifPresent(optimizer -> optimizer.wrap(graph));
      return graph::fit;
    }
    Model model = workload.model();
    Model used = optimizer().map(optimizer -> optimizer.wrapModel(model)).orElse(model);
    return baseline() == BACKPROP ? fitOf(used) : outputOf(used);
  }

  private Optional<PcOptimizer> optimizer() {
    PcOptimizer.Builder twenty = PcOptimizer.builder().inferenceRate(0.1).steps(20);
    return switch (this) {
      case BACKPROP, STOCK_OUTPUT -> Optional.empty();
      case DEFAULTS, OPENBLAS, PORTABLE, OUTPUT -> Optional.of(PcOptimizer.defaults());
      case FIXED_20 -> Optional.of(twenty.build());
      case STRICT_20 -> Optional.of(twenty.rule(Rule.STRICT).build());
      case WAVE -> Optional.of(PcOptimizer.builder().rule(Rule.STRICT).solver(Solver.WAVE).build());
    };
  }

  static Consumer<DataSet> fitOf(Model model) {
    return model instanceof MultiLayerNetwork chain ? chain::fit : ((ComputationGraph) model)::fit;
  }

  private static Consumer<DataSet> outputOf(Model model) {
    return model instanceof MultiLayerNetwork chain
        ? data -> chain.output(data.getFeatures())
        : data -> ((ComputationGraph) model).output(data.getFeatures());
  }
}

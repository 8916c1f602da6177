package org.dl4jpc.benchmarks;

import java.util.function.Consumer;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.dl4jpc.optim.PcOptimizer;
import org.dl4jpc.optim.Rule;
import org.dl4jpc.optim.Solver;
import org.dl4jpc.optim.internal.kernel.check.KernelChoice;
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
  Consumer<DataSet> callOn(Model model) {
    if (this == OPENBLAS) {
      System.setProperty("dl4jpc.oneDnn", "false");
    } else if (this == PORTABLE) {
      System.setProperty(KernelChoice.PORTABLE_PROPERTY, "true");
    }

    PcOptimizer.Builder twenty = PcOptimizer.builder().inferenceRate(0.1).steps(20);
    Model used =
        switch (this) {
          case BACKPROP, STOCK_OUTPUT -> model;
          case DEFAULTS, OPENBLAS, PORTABLE, OUTPUT -> PcOptimizer.defaults().wrapModel(model);
          case FIXED_20 -> twenty.build().wrapModel(model);
          case STRICT_20 -> twenty.rule(Rule.STRICT).build().wrapModel(model);
          case WAVE ->
              PcOptimizer.builder().rule(Rule.STRICT).solver(Solver.WAVE).build().wrapModel(model);
        };
    return baseline() == BACKPROP ? fitOf(used) : outputOf(used);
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

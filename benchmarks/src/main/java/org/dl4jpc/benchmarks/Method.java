package org.dl4jpc.benchmarks;

import java.util.function.Consumer;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.dl4jpc.optim.PcOptimizer;
import org.dl4jpc.optim.Rule;
import org.nd4j.linalg.dataset.DataSet;

/** The trainers that are compared. */
public enum Method {
  BACKPROP("Backprop"),
  DEFAULTS("Defaults"),
  FIXED_20("Fixed, T = 20"),
  STRICT_20("Strict, T = 20"),
  SHORTCUT_20("Shortcut, T = 20"),
  SHORTCUT_1000("Shortcut, T = 1,000");

  private final String title;

  Method(String title) {
    this.title = title;
  }

  String title() {
    return title;
  }

  /** Returns the model's {@code fit}, under this trainer. */
  Consumer<DataSet> trainer(Model model) {
    PcOptimizer.Builder twenty = PcOptimizer.builder().inferenceRate(0.1).steps(20);
    return fitOf(
        switch (this) {
          case BACKPROP -> model;
          case DEFAULTS -> PcOptimizer.defaults().wrapModel(model);
          case FIXED_20 -> twenty.build().wrapModel(model);
          case STRICT_20 -> twenty.rule(Rule.STRICT).build().wrapModel(model);
          case SHORTCUT_20 -> twenty.pathShortcut(true).build().wrapModel(model);
          case SHORTCUT_1000 -> twenty.pathShortcut(true).steps(1000).build().wrapModel(model);
        });
  }

  static Consumer<DataSet> fitOf(Model model) {
    return model instanceof MultiLayerNetwork chain ? chain::fit : ((ComputationGraph) model)::fit;
  }
}

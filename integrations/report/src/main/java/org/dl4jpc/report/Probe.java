package org.dl4jpc.report;

import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.ToDoubleFunction;
import org.deeplearning4j.nn.api.Model;
import org.dl4jpc.optim.internal.graph.Circuit;
import org.dl4jpc.optim.internal.graph.Part;
import org.dl4jpc.optim.internal.guard.SignalMonitor;
import org.dl4jpc.optim.internal.support.Warnings;
import org.dl4jpc.optim.report.InferenceListener;
import org.dl4jpc.optim.report.InferenceReport;
import org.dl4jpc.optim.report.LayerAgreement;
import org.dl4jpc.report.internal.Grid;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.dataset.api.MultiDataSet;
import org.nd4j.shade.guava.collect.Iterables;

/**
 * A close look at one minibatch, taken on copies of the network.
 *
 * @param steps some of the states of inference, evenly spaced, with the last
 * @param layers all layers and vertices, in the model's order
 * @param remedy for starved layers; empty where backprop is no measure, or the rule is exact
 */
record Probe(
    int iteration, List<InferenceReport> steps, List<Probe.Row> layers, Optional<String> remedy) {
  private static final int MOST_STEPS = 64;

  /**
   * One layer.
   *
   * @param number its place among the layers, from 1, since names may repeat
   * @param node its value node at the end of inference
   * @param starved whether its gradient is too small a part of backprop's for its updater
   */
  record Row(
      int number,
      String name,
      String type,
      boolean tuned,
      Optional<InferenceReport.Node> node,
      Optional<LayerAgreement> agreement,
      boolean starved) {
    String label() {
      return number + ". " + name;
    }
  }

  static Probe of(Trainee trainee, MultiDataSet minibatch, int iteration) {
    Downsampler<InferenceReport> steps = new Downsampler<>(MOST_STEPS);
    InferenceListener recorder =
        new InferenceListener() {
          @Override
          public void onInferenceStep(@Nullable Model model, InferenceReport report) {
            steps.add(report);
          }
        };
    Circuit circuit = trainee.state().circuit();
    Map<Integer, LayerAgreement> agreements =
        Warnings.muted(
            () -> circuit.kernels().callNd4j(() -> trainee.compare(minibatch, recorder)));
    Iterator<InferenceReport.Node> nodes = Iterables.getLast(steps.items()).nodes().iterator();
    List<Part> parts = circuit.topology().parts();
    List<Row> layers = new ArrayList<>();
    for (int place = 0; place < parts.size(); place++) {
      Part part = parts.get(place);
      if (trainee.isLayer(part)) {
        Optional<LayerAgreement> agreement = Optional.ofNullable(agreements.get(place));
        layers.add(
            new Row(
                layers.size() + 1,
                part.name(),
                part.component().type(),
                circuit.readout().isTuned(place),
                circuit.topology().isNode(place) ? Optional.of(nodes.next()) : Optional.empty(),
                agreement,
                agreement.isPresent()
                    && agreement.get().sizeRatio() < SignalMonitor.leastShare(part)));
      }
    }
    return new Probe(iteration, steps.items(), layers, trainee.state().starvingRemedy());
  }

  List<Row> learners() {
    return layers.stream().filter(layer -> layer.agreement().isPresent()).toList();
  }

  /** One figure of each layer that learns. */
  List<Float> agreement(ToDoubleFunction<LayerAgreement> figure) {
    return learners().stream()
        .map(layer -> (float) figure.applyAsDouble(layer.agreement().orElseThrow()))
        .toList();
  }

  static Grid grid(List<Row> rows) {
    Grid grid =
        new Grid(
            List.of(
                "Layer",
                "Distance",
                "Final error",
                "Cosine to backprop",
                "Size over backprop",
                "Place",
                "Type",
                "Predictor"));
    for (Row row : rows) {
      grid.add(
          List.of(
              row.name(),
              row.node().<Object>map(InferenceReport.Node::distance).orElse("-"),
              row.node().map(node -> Grid.significant(node.error())).orElse("-"),
              row.agreement().map(each -> Grid.rounded(each.cosine(), 4)).orElse("-"),
              row.agreement().map(each -> Grid.significant(each.sizeRatio())).orElse("-"),
              row.number(),
              row.type(),
              row.tuned() ? "tuned" : "general"));
    }
    return grid;
  }
}

package org.dl4jpc.examples.cli;

import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.deeplearning4j.nn.api.Model;
import org.dl4jpc.examples.display.Table;
import org.dl4jpc.examples.training.Training;
import org.dl4jpc.optim.PcNetworks;
import org.dl4jpc.optim.report.InferenceListener;
import org.dl4jpc.optim.report.InferenceReport;
import org.dl4jpc.optim.report.LayerAgreement;
import org.nd4j.linalg.dataset.DataSet;

/** What inference does on one minibatch of a trained network. */
record Diagnosis(
    List<InferenceReport> steps, InferenceReport last, List<LayerAgreement> agreement) {
  /** Trains the network on the minibatch, so it must have been saved already. */
  static Diagnosis of(Model network, DataSet minibatch) {
    List<LayerAgreement> agreement = PcNetworks.compareWithBackprop(network, minibatch);
    List<InferenceReport> steps = new ArrayList<>();
    network.setListeners(
        new InferenceListener() {
          @Override
          public void onInferenceStep(Model model, InferenceReport report) {
            steps.add(report);
          }
        });
    Training.fit(network, minibatch);
    return new Diagnosis(steps, PcNetworks.lastReport(network).orElseThrow(), agreement);
  }

  Table layers() {
    Table table =
        new Table("Layer", "Distance", "Final error", "Cosine to backprop", "Size over backprop");
    for (LayerAgreement layer : agreement) {
      Optional<InferenceReport.Node> node =
          last.nodes().stream()
              .filter(candidate -> candidate.name().equals(layer.name()))
              .findFirst();
      table.add(
          layer.name(),
          node.<Object>map(InferenceReport.Node::distance).orElse("-"),
          node.map(found -> Table.significant(found.error())).orElse("-"),
          Table.rounded(layer.cosine(), 4),
          Table.significant(layer.sizeRatio()));
    }
    return table;
  }
}

package org.dl4jpc.report;

import java.util.Locale;
import java.util.Map;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.dl4jpc.optim.PcNetworks;
import org.dl4jpc.optim.PcOptimizer;
import org.dl4jpc.optim.internal.dl4j.ClosedArrays;
import org.dl4jpc.optim.internal.dl4j.Models;
import org.dl4jpc.optim.internal.dl4j.model.LayerComponent;
import org.dl4jpc.optim.internal.dl4j.query.BackpropComparison;
import org.dl4jpc.optim.internal.dl4j.training.CurrentMinibatch;
import org.dl4jpc.optim.internal.dl4j.training.PcNetwork;
import org.dl4jpc.optim.internal.graph.Part;
import org.dl4jpc.optim.internal.guard.TrainingState;
import org.dl4jpc.optim.internal.samediff.GradientFunctions;
import org.dl4jpc.optim.internal.samediff.GraphComparison;
import org.dl4jpc.optim.internal.samediff.GraphTrainer;
import org.dl4jpc.optim.report.InferenceListener;
import org.dl4jpc.optim.report.LayerAgreement;
import org.nd4j.autodiff.samediff.SameDiff;
import org.nd4j.autodiff.samediff.VariableType;
import org.nd4j.linalg.dataset.api.MultiDataSet;

/** A wrapped network or SameDiff graph, as a report sees it. */
sealed interface Trainee {
  TrainingState state();

  PcOptimizer settings();

  /** Its kind and size. */
  String describe();

  /** Whether a part gets a row in the table of layers. */
  boolean isLayer(Part part);

  /** A copy of the minibatch that it has just learned from. */
  MultiDataSet minibatch();

  void addTo(DataSample sample);

  /** Its gradient beside backprop's, by the parts' places. It changes nothing. */
  Map<Integer, LayerAgreement> compare(MultiDataSet data, InferenceListener listener);

  /** The part of its loss that the weights alone make. */
  double penalty();

  boolean isClosed();

  /** A MultiLayerNetwork or a ComputationGraph. */
  record Network(PcNetwork network) implements Trainee {
    @Override
    public TrainingState state() {
      return network.trainer();
    }

    @Override
    public PcOptimizer settings() {
      return PcNetworks.optimizerOf(network).orElseThrow();
    }

    @Override
    public String describe() {
      return String.format(
          Locale.ROOT,
          "%s of %d layers and %,d parameters",
          network instanceof MultiLayerNetwork ? "MultiLayerNetwork" : "ComputationGraph",
          Models.layers(network).size(),
          network.numParams());
    }

    @Override
    public boolean isLayer(Part part) {
      return LayerComponent.ownerOf(part) != null;
    }

    @Override
    public MultiDataSet minibatch() {
      return CurrentMinibatch.of(network);
    }

    @Override
    public void addTo(DataSample sample) {
      sample.add(network);
    }

    @Override
    public Map<Integer, LayerAgreement> compare(MultiDataSet data, InferenceListener listener) {
      return BackpropComparison.run(network, settings()::wrapModel, data, listener);
    }

    @Override
    public double penalty() {
      return network.calcRegularizationScore(true);
    }

    @Override
    public boolean isClosed() {
      return ClosedArrays.isClosed(network);
    }
  }

  /** A SameDiff graph, right after an iteration on some data. */
  record Graph(GraphTrainer trainer, MultiDataSet data) implements Trainee {
    @Override
    public TrainingState state() {
      return trainer;
    }

    @Override
    public PcOptimizer settings() {
      return PcNetworks.optimizerOf(trainer.graph()).orElseThrow();
    }

    @Override
    public String describe() {
      SameDiff graph = trainer.graph();
      return String.format(
          Locale.ROOT,
          "SameDiff graph of %d ops and %,d parameters",
          graph.getOps().size(),
          graph.variables().stream()
              .filter(variable -> variable.getVariableType() == VariableType.VARIABLE)
              .mapToLong(variable -> variable.getArr().length())
              .sum());
    }

    @Override
    public boolean isLayer(Part part) {
      return part.kind() != Part.Kind.INPUT;
    }

    @Override
    public MultiDataSet minibatch() {
      return data.copy();
    }

    @Override
    public void addTo(DataSample sample) {
      sample.add(trainer, data);
    }

    @Override
    public Map<Integer, LayerAgreement> compare(
        MultiDataSet minibatch, InferenceListener listener) {
      return GraphComparison.run(trainer, minibatch, listener);
    }

    /** A graph's report leaves its regularisation out of the loss. */
    @Override
    public double penalty() {
      return 0;
    }

    @Override
    public boolean isClosed() {
      return GradientFunctions.trainerOf(trainer.graph()).orElse(null) != trainer;
    }
  }
}

package org.dl4jpc.optim.internal.dl4j.training;

import java.util.List;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.nn.api.OptimizationAlgorithm;
import org.deeplearning4j.nn.conf.layers.GravesBidirectionalLSTM;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.deeplearning4j.nn.layers.recurrent.BidirectionalLayer;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.dl4jpc.layers.PredNetLayer;
import org.dl4jpc.layers.TemporalLayer;
import org.dl4jpc.optim.internal.dl4j.model.LayerComponent;
import org.dl4jpc.optim.internal.dl4j.model.ModelReader;
import org.dl4jpc.optim.internal.graph.Part;
import org.dl4jpc.optim.internal.graph.Topology;
import org.dl4jpc.optim.internal.graph.Trait;
import org.dl4jpc.optim.internal.guard.ReachWarnings;
import org.dl4jpc.optim.internal.rule.Relaxation;
import org.dl4jpc.optim.internal.support.Warnings;
import org.nd4j.linalg.api.buffer.DataType;

/** Refuses the models that cannot train, and warns of layers that will not learn. */
public final class ModelValidator {

  private ModelValidator() {}

  public static void checkInitialised(Model original, boolean initialised, boolean wrapped) {
    String type = original.getClass().getSimpleName();
    if (!initialised) {
      throw new IllegalArgumentException(
          "The %s is not initialised. Call init() on it before wrap.".formatted(type));
    }
    if (original.numParams() == 0) {
      throw new IllegalArgumentException(
          "The %s has no parameters to train. Add a layer that has some.".formatted(type));
    }
    DataType dataType = original.params().dataType();
    if (dataType != DataType.FLOAT && dataType != DataType.DOUBLE) {
      throw new IllegalArgumentException(
          "The %s has the data type %s, which is too coarse for inference. Call convertDataType(DataType.FLOAT) on it."
              .formatted(type, dataType));
    }
    if (!wrapped
        && original.getClass() != MultiLayerNetwork.class
        && original.getClass() != ComputationGraph.class) {
      Warnings.log()
          .warn(
              "{} is a subclass of a DL4J network. The wrapped network does not inherit its"
                  + " overrides.",
              original.getClass().getName());
    }
  }

  /** Refuses a copy in a data type that cannot be wrapped, before the copy is made. */
  public static void checkConversion(DataType type) {
    if (type == DataType.FLOAT16 || type == DataType.BFLOAT16) {
      throw new IllegalArgumentException(
          "A wrapped network cannot be converted to %s, which is too coarse for inference. For a copy that only predicts, convert PcNetworks.unwrap(network)."
              .formatted(type));
    }
  }

  public static void check(
      Model network, boolean truncated, Topology topology, Relaxation relaxation) {
    for (int place = 0; place < topology.parts().size(); place++) {
      checkPart(topology, place, truncated);
    }
    if (relaxation.updatesWeights() && ModelReader.takesExternalErrors(network)) {
      throw new IllegalArgumentException(
          "The network has no output layer, so its caller applies the updates, which INCREMENTAL"
              + " would make during inference. Use another rule.");
    }
    OptimizationAlgorithm algorithm = network.conf().getOptimizationAlgo();
    if (relaxation.updatesWeights()
        && algorithm != OptimizationAlgorithm.STOCHASTIC_GRADIENT_DESCENT) {
      throw new IllegalArgumentException(
          "%s searches along a line, and the incremental rule changes the weights under it. Use STOCHASTIC_GRADIENT_DESCENT, or another rule."
              .formatted(algorithm));
    }
    List<String> cutOff = topology.trainable(place -> !topology.isReached(place));
    if (!cutOff.isEmpty()) {
      Warnings.log()
          .warn(
              "No error can reach {}, so these layers will not learn, just as under backprop. To"
                  + " send errors through a frozen layer, use FrozenLayerWithBackprop.",
              cutOff);
    }
    ReachWarnings.log(topology, relaxation);
  }

  private static void checkPart(Topology topology, int place, boolean truncated) {
    Part part = topology.parts().get(place);
    boolean readsInput =
        part.inputs().stream()
            .allMatch(input -> topology.parts().get(input).kind() == Part.Kind.INPUT);
    if (!readsInput && (part.isLatent() || LayerComponent.is(part, TemporalLayer.class))) {
      throw part.refusal("must read a network input directly. Make it the first layer");
    }
    if (part.has(Trait.PREDICTS_ITS_INPUT) && part.kind() != Part.Kind.OUTPUT) {
      throw part.refusal(
          "is no output of the network, so its loss would be left out. Make it the last layer, or"
              + " name it in setOutputs");
    }
    if (truncated
        && (LayerComponent.ownerOf(part) instanceof BidirectionalLayer
            || LayerComponent.is(part, GravesBidirectionalLSTM.class)
            || LayerComponent.is(part, TemporalLayer.class)
            || LayerComponent.is(part, PredNetLayer.class))) {
      throw part.refusal(
          "cannot carry its state between the segments of truncated BPTT. Use"
              + " BackpropType.Standard");
    }
    if (part.shapesEnergy()
        && topology.isReached(place)
        && !topology.isNode(place)
        && part.isTrainable()) {
      throw part.refusal(
          "needs a value node for its error connections, but the model's ValueLayers are its only"
              + " nodes. Remove them, or the error connections");
    }
  }
}

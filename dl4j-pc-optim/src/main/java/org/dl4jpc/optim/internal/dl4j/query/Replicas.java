package org.dl4jpc.optim.internal.dl4j.query;

import static java.util.Objects.requireNonNull;

import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.nn.conf.graph.LayerVertex;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.deeplearning4j.nn.layers.FrozenLayer;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.dl4jpc.layers.LateralLayer;
import org.dl4jpc.optim.internal.dl4j.model.LayerComponent;
import org.dl4jpc.optim.internal.dl4j.training.PcNetwork;
import org.dl4jpc.optim.internal.graph.Part;

/** What the adapters for several workers must check, since DL4J rebuilds their models from JSON. */
public final class Replicas {

  private Replicas() {}

  /** Refuses a network whose replicas would not train as it does. */
  public static void check(Model model) {
    if (!(model instanceof PcNetwork network)) {
      throw new IllegalArgumentException(
          "This %s is not wrapped, so its replicas would train by backprop. Give the network that PcOptimizer.wrap returns."
              .formatted(model.getClass().getSimpleName()));
    }
    for (Part part : network.trainer().circuit().topology().parts()) {
      if (LayerComponent.is(part, LateralLayer.class) && part.isTrainable()) {
        throw part.refusal(
            "guards its stability on one worker, and the mean of stable matrices may be unstable."
                + " Train it in one process");
      }
      if (LayerComponent.ownerOf(part) instanceof FrozenLayer
          && !(configured(model, part)
              instanceof org.deeplearning4j.nn.conf.layers.misc.FrozenLayer)) {
        throw part.refusal(
            "was frozen by a TransferLearningHelper, which replicas would not see. Freeze it with"
                + " TransferLearning's setFeatureExtractor");
      }
    }
  }

  private static Object configured(Model model, Part part) {
    if (model instanceof MultiLayerNetwork chain) {
      return chain.getLayerWiseConfigurations().getConf(Integer.parseInt(part.key())).getLayer();
    }
    return ((LayerVertex)
            requireNonNull(
                ((ComputationGraph) model).getConfiguration().getVertices().get(part.name())))
        .getLayerConf()
        .getLayer();
  }
}

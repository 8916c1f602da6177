package org.dl4jpc.optim.internal.dl4j.training;

import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.function.Consumer;
import org.deeplearning4j.nn.api.Layer;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.nn.api.Trainable;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.deeplearning4j.nn.graph.vertex.GraphVertex;
import org.deeplearning4j.nn.layers.FrozenLayer;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.deeplearning4j.nn.updater.MultiLayerUpdater;
import org.deeplearning4j.nn.updater.graph.ComputationGraphUpdater;
import org.deeplearning4j.optimize.api.TrainingListener;
import org.dl4jpc.optim.internal.dl4j.ClosedArrays;
import org.dl4jpc.optim.internal.dl4j.Models;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.ndarray.INDArray;

/**
 * Makes one network a second view of another. Both are built on the same configuration object,
 * which holds the iteration and epoch counts, and which DL4J does not always clone faithfully.
 */
public final class SharedState {
  private SharedState() {}

  /**
   * Gives a new network the parameters, updater state, listeners, frozen layers and layer state of
   * another.
   */
  public static void share(MultiLayerNetwork from, MultiLayerNetwork to) {
    ClosedArrays.checkModel(from);
    to.init(from.params(), false);
    shareUpdater(from, to, state -> to.setUpdater(new MultiLayerUpdater(to, state)));
    SharedLayerState.carry(from, to);
    to.setListeners(copyOf(from.getListeners()));
  }

  /** The same for graphs. */
  public static void share(ComputationGraph from, ComputationGraph to) {
    ClosedArrays.checkModel(from);
    to.init(from.params(), false);
    shareUpdater(from, to, state -> to.setUpdater(new ComputationGraphUpdater(to, state)));
    SharedLayerState.carry(from, to);
    to.setListeners(copyOf(from.getListeners()));
  }

  /** A stock network with a copy of the parameters, and no listeners. */
  public static Model scratchCopy(Model from) {
    Model to;
    if (from instanceof MultiLayerNetwork chain) {
      MultiLayerNetwork copy = new MultiLayerNetwork(chain.getLayerWiseConfigurations());
      copy.init(from.params(), true);
      to = copy;
    } else {
      ComputationGraph copy = new ComputationGraph(((ComputationGraph) from).getConfiguration());
      copy.init(from.params(), true);
      to = copy;
    }
    freezeAlike(from, to);
    SharedLayerState.carryFunction(from, to);
    return to;
  }

  /** The state is laid out for the layers as they were when the updater was made, frozen or not. */
  private static void shareUpdater(Model from, Model to, Consumer<INDArray> install) {
    INDArray state = Models.updaterState(from, false);
    boolean predatesFreezing = state != null && state.length() == stateSize(to);
    if (!predatesFreezing) {
      freezeAlike(from, to);
    }
    if (state != null) {
      install.accept(state);
    }
    freezeAlike(from, to);
  }

  private static long stateSize(Model model) {
    long size = 0;
    for (Trainable owner : Models.owners(model)) {
      if (owner.numParams() > 0) {
        for (var parameter : owner.paramTable(false).entrySet()) {
          size +=
              owner
                  .getConfig()
                  .getUpdaterByParam(parameter.getKey())
                  .stateSize(parameter.getValue().length());
        }
      }
    }
    return size;
  }

  /** TransferLearningHelper freezes running layers, and leaves no trace in the configuration. */
  private static void freezeAlike(Model from, Model to) {
    if (from instanceof MultiLayerNetwork chain) {
      Layer[] layers = ((MultiLayerNetwork) to).getLayers();
      for (int i = 0; i < layers.length; i++) {
        if (chain.getLayer(i) instanceof FrozenLayer && !(layers[i] instanceof FrozenLayer)) {
          layers[i] = new FrozenLayer(layers[i]);
        }
      }
      return;
    }
    for (GraphVertex vertex : ((ComputationGraph) from).getVertices()) {
      if (vertex.getLayer() instanceof FrozenLayer) {
        ((ComputationGraph) to).getVertex(vertex.getVertexName()).setLayerAsFrozen();
      }
    }
  }

  /** A network that Java has just deserialized has null in place of its listeners. */
  private static List<TrainingListener> copyOf(@Nullable Collection<TrainingListener> listeners) {
    return listeners == null ? new ArrayList<>() : new ArrayList<>(listeners);
  }
}

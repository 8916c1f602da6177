package org.dl4jpc.optim.internal.dl4j.training;

import java.util.List;
import java.util.Objects;
import java.util.function.BiConsumer;
import org.deeplearning4j.nn.api.Layer;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.nn.api.layers.RecurrentLayer;
import org.deeplearning4j.nn.conf.layers.samediff.SameDiffLambdaVertex;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.dl4jpc.optim.internal.dl4j.Fields;
import org.dl4jpc.optim.internal.dl4j.Layers;
import org.dl4jpc.optim.internal.dl4j.Models;
import org.dl4jpc.optim.internal.dl4j.PrivateFields;
import org.nd4j.linalg.api.buffer.DataBuffer;
import org.nd4j.linalg.api.memory.MemoryWorkspace;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.shade.guava.collect.Maps;

/**
 * Carries over what lives in DL4J's layer objects, and not in the flat parameters or the
 * configuration.
 */
public final class SharedLayerState {
  private SharedLayerState() {}

  /**
   * For a second view: arrays that layers were given, recurrent state, masks, the input and the
   * score.
   */
  static void carry(Model from, Model to) {
    carryFunction(from, to);
    forEachPair(from, to, SharedLayerState::copyRecurrentState);
    if (from instanceof MultiLayerNetwork chain) {
      carryMinibatch(chain, (MultiLayerNetwork) to);
    } else {
      carryMinibatch((ComputationGraph) from, (ComputationGraph) to);
    }
  }

  /** For a copy that only computes a gradient: all else that decides what the model computes. */
  static void carryFunction(Model from, Model to) {
    forEachPair(
        from,
        to,
        (source, target) -> {
          shareForeignParameters(source, target);
          Fields.copyLatched(source, target, source.conf().getLayer());
        });
    if (from instanceof ComputationGraph graph) {
      graph
          .getConfiguration()
          .getVertices()
          .forEach(
              (name, conf) -> {
                Fields.copyLatched(
                    graph.getVertex(name), ((ComputationGraph) to).getVertex(name), conf);
                if (conf instanceof SameDiffLambdaVertex lambda) {
                  PrivateFields.forgetVariables(lambda);
                }
              });
    }
  }

  private static void carryMinibatch(MultiLayerNetwork from, MultiLayerNetwork to) {
    to.setLayerMaskArrays(from.getLayer(0).getMaskArray(), null);
    forEachPair(from, to, (source, target) -> target.setMaskArray(source.getMaskArray()));
    to.setInput(from.getInput());
    to.setLabels(from.getLabels());
    to.setMask(from.getMask());
    to.setScore(from.score());
  }

  private static void carryMinibatch(ComputationGraph from, ComputationGraph to) {
    to.setLayerMaskArrays(from.getInputMaskArrays(), from.getLabelMaskArrays());
    INDArray[] inputs = from.getInputs();
    if (inputs != null) {
      to.setInputs(inputs.clone());
    }
    INDArray[] labels = PrivateFields.labelsOf(from);
    if (labels != null) {
      to.setLabels(labels.clone());
    }
    to.setScore(from.score());
  }

  private static void forEachPair(Model from, Model to, BiConsumer<Layer, Layer> action) {
    List<Layer> sources = innerLayers(from);
    List<Layer> targets = innerLayers(to);
    for (int i = 0; i < sources.size(); i++) {
      action.accept(sources.get(i), targets.get(i));
    }
  }

  /** The layers at the bottom of all wrappers, with both directions of a bidirectional one. */
  private static List<Layer> innerLayers(Model model) {
    return Models.layers(model).stream().flatMap(Layers::inside).toList();
  }

  /** {@code setParamTable} on a layer leaves its part of the flat parameters unused. */
  private static void shareForeignParameters(Layer source, Layer target) {
    if (source.numParams() > 0
        && !source.paramTable().values().stream()
            .allMatch(array -> isPartOf(array, source.params()))) {
      target.setParamTable(source.paramTable());
    }
  }

  /** It goes by offsets, since on CUDA an array that has stayed on the device has no address. */
  private static boolean isPartOf(INDArray array, INDArray whole) {
    long offset = array.offset() - whole.offset();
    return allocationOf(array) == allocationOf(whole) && offset >= 0 && offset < whole.length();
  }

  /** The buffer that an array is a view of, or else its own. */
  public static DataBuffer allocationOf(INDArray array) {
    return Objects.requireNonNullElse(array.data().originalDataBuffer(), array.data());
  }

  private static void copyRecurrentState(Layer source, Layer target) {
    if (source instanceof RecurrentLayer from && target instanceof RecurrentLayer to) {
      try (MemoryWorkspace outside = Nd4j.getMemoryManager().scopeOutOfWorkspaces()) {
        to.rnnSetPreviousState(Maps.transformValues(from.rnnGetPreviousState(), INDArray::dup));
        to.rnnSetTBPTTState(Maps.transformValues(from.rnnGetTBPTTState(), INDArray::dup));
      }
    }
  }
}

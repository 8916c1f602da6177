package org.dl4jpc.optim.internal.dl4j;

import java.util.Arrays;
import java.util.List;
import org.deeplearning4j.nn.api.Layer;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.nn.api.Trainable;
import org.deeplearning4j.nn.api.Updater;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.deeplearning4j.optimize.solvers.BaseOptimizer;
import org.dl4jpc.layers.internal.PcAware;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.api.MultiDataSet;

/** What both model types can do, under different names. */
public final class Models {
  private Models() {}

  /** The layers, and the vertices that are not layers. */
  public static List<Trainable> owners(Model model) {
    if (model instanceof MultiLayerNetwork chain) {
      return List.of(chain.getLayers());
    }
    return Arrays.stream(((ComputationGraph) model).getVertices())
        .filter(vertex -> !vertex.isInputVertex())
        .<Trainable>map(vertex -> vertex.hasLayer() ? vertex.getLayer() : vertex)
        .toList();
  }

  public static List<Layer> layers(Model model) {
    return owners(model).stream().filter(Layer.class::isInstance).map(Layer.class::cast).toList();
  }

  /**
   * Whether a listener has been handed one layer in place of its network, as it is in pretraining.
   */
  public static boolean isLoneLayer(Model model) {
    return model instanceof Layer && !(model instanceof MultiLayerNetwork);
  }

  /** What the model's own method does, without ending an iteration. */
  public static void applyConstraints(Model model) {
    for (Layer layer : layers(model)) {
      layer.applyConstraints(
          BaseOptimizer.getIterationCount(model), BaseOptimizer.getEpochCount(model));
    }
  }

  /** Null if it has not been made and {@code create} is false. */
  public static @Nullable Updater updater(Model model, boolean create) {
    return model instanceof MultiLayerNetwork chain
        ? chain.getUpdater(create)
        : ((ComputationGraph) model).getUpdater(create);
  }

  /** Null if the updater has no state, or has not been made and {@code create} is false. */
  public static @Nullable INDArray updaterState(Model model, boolean create) {
    Updater updater = updater(model, create);
    return updater == null ? null : updater.getStateViewArray();
  }

  public static void setIterationCount(Model model, int count) {
    BaseOptimizer.incrementIterationCount(model, count - BaseOptimizer.getIterationCount(model));
  }

  public static void setEpochCount(Model model, int count) {
    if (model instanceof MultiLayerNetwork chain) {
      chain.getLayerWiseConfigurations().setEpochCount(count);
    } else {
      ((ComputationGraph) model).getConfiguration().setEpochCount(count);
    }
  }

  public static void setScore(Model model, double score) {
    if (model instanceof MultiLayerNetwork chain) {
      chain.setScore(score);
    } else {
      ((ComputationGraph) model).setScore(score);
    }
  }

  /** Computes the gradient and score of one minibatch, without an update. */
  public static void computeGradient(Model model, MultiDataSet data) {
    if (model instanceof MultiLayerNetwork chain) {
      if (data.numFeatureArrays() != 1 || data.numLabelsArrays() != 1) {
        throw new IllegalArgumentException(
            "The data has %d feature and %d label arrays. Give a MultiLayerNetwork one of each."
                .formatted(data.numFeatureArrays(), data.numLabelsArrays()));
      }
      chain.setInput(data.getFeatures(0));
      chain.setLabels(data.getLabels(0));
      chain.setLayerMaskArrays(data.getFeaturesMaskArray(0), data.getLabelsMaskArray(0));
      chain.computeGradientAndScore();
    } else {
      ComputationGraph graph = (ComputationGraph) model;
      graph.setInputs(data.getFeatures());
      graph.setLabels(data.getLabels());
      graph.setLayerMaskArrays(data.getFeaturesMaskArrays(), data.getLabelsMaskArrays());
      graph.computeGradientAndScore();
    }
  }

  /** Lifts the custom layers' refusal of a stock fit. */
  public static void attachCustomLayers(Model model) {
    for (Layer layer : layers(model)) {
      if (Layers.unwrapOnce(layer) instanceof PcAware custom) {
        custom.attach();
      }
    }
  }
}

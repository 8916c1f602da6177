package org.dl4jpc.optim.internal.dl4j.general;

import org.deeplearning4j.nn.api.Layer;
import org.deeplearning4j.nn.conf.InputPreProcessor;
import org.deeplearning4j.nn.graph.vertex.GraphVertex;
import org.deeplearning4j.nn.layers.normalization.BatchNormalization;
import org.dl4jpc.optim.internal.dl4j.Layers;
import org.dl4jpc.optim.internal.dl4j.Workspaces;
import org.dl4jpc.optim.internal.kernel.Kernels;
import org.dl4jpc.optim.internal.predictor.Predictor;
import org.dl4jpc.optim.internal.predictor.Target;

/** Makes the general predictors of one model. */
public final class GeneralPredictors {
  private final Kernels kernels;
  private final Workspaces workspaces;

  public GeneralPredictors(Kernels kernels, Workspaces workspaces) {
    this.kernels = kernels;
    this.workspaces = workspaces;
  }

  public Predictor forLayer(Layer layer) {
    return Layers.thaw(layer) instanceof BatchNormalization
        ? new RunningNormPredictor(layer, kernels, workspaces)
        : new LayerPredictor(layer, kernels, workspaces);
  }

  public Predictor forOutput(Layer layer, Target target) {
    return new OutputLayerPredictor(layer, target, kernels, workspaces);
  }

  public Predictor forVertex(GraphVertex vertex) {
    return new VertexPredictor(vertex, kernels, workspaces);
  }

  public Predictor forPreprocessor(InputPreProcessor preprocessor) {
    return new PreprocessorPredictor(preprocessor, kernels, workspaces);
  }
}

package org.dl4jpc.layers.internal.gaussian;

import java.util.Arrays;
import java.util.HashMap;
import java.util.Map;
import org.deeplearning4j.exception.DL4JInvalidInputException;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.gradient.Gradient;
import org.deeplearning4j.nn.workspace.LayerWorkspaceMgr;
import org.dl4jpc.layers.GaussianOutputLayer;
import org.dl4jpc.layers.Precision;
import org.jspecify.annotations.Nullable;
import org.nd4j.common.primitives.Pair;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;

/** A running {@link GaussianOutputLayer}. */
public final class GaussianOutputRuntime extends GaussianScoredRuntime<GaussianOutputLayer> {
  private static final long serialVersionUID = 1L;

  public GaussianOutputRuntime(NeuralNetConfiguration conf, DataType dataType) {
    super(conf, dataType);
  }

  @Override
  public Precision precision() {
    return layerConf().getPrecision();
  }

  @Override
  public boolean needsLabels() {
    return true;
  }

  @Override
  public Pair<Gradient, INDArray> backpropGradient(
      @Nullable INDArray unused, LayerWorkspaceMgr workspaces) {
    INDArray error = weighedErrors(activate(true, workspaces)).negi();
    // The dense backward pass forgets the weight noise, which the score still needs.
    Map<String, INDArray> noisyWeights = new HashMap<>(weightNoiseParams);
    INDArray inputError = super.backpropGradient(error, workspaces).getSecond();
    weightNoiseParams.putAll(noisyWeights);
    return new Pair<>(allGradients(), inputError);
  }

  @Override
  INDArray targetOf(INDArray output) {
    INDArray labels = getLabels();
    if (labels == null || !labels.equalShapes(output)) {
      throw new DL4JInvalidInputException(
          "%s needs labels of shape %s, and got %s. Check the data."
              .formatted(
                  label(),
                  Arrays.toString(output.shape()),
                  labels == null ? "none" : Arrays.toString(labels.shape())));
    }
    return labels.castTo(dataType);
  }
}

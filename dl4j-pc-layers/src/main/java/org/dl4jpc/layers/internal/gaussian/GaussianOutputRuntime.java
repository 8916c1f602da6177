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
import org.dl4jpc.layers.internal.runtime.ScoredRuntime;
import org.jspecify.annotations.Nullable;
import org.nd4j.common.primitives.Pair;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;

/** A running {@link GaussianOutputLayer}. */
public final class GaussianOutputRuntime extends ScoredRuntime<GaussianOutputLayer>
    implements Gaussian.Owner {
  private static final long serialVersionUID = 1L;

  private final transient Gaussian gaussian;

  public GaussianOutputRuntime(NeuralNetConfiguration conf, DataType dataType) {
    super(conf, dataType);
    gaussian = Gaussian.of(layerConf().getPrecision(), layerConf().getNOut(), this, dataType);
  }

  @Override
  public Gaussian gaussian() {
    return gaussian;
  }

  @Override
  public Precision precision() {
    return layerConf().getPrecision();
  }

  @Override
  public boolean learnsPrecision() {
    return Gaussian.isLearned(layerConf().getPrecision());
  }

  @Override
  public boolean needsLabels() {
    return true;
  }

  @Override
  protected void applyMask(INDArray to) {
    // The mask belongs to the loss, which applies it to the errors.
  }

  @Override
  protected INDArray losses(boolean training, LayerWorkspaceMgr workspaces) {
    INDArray output = activate(training, workspaces);
    INDArray mask = mask(output);
    return gaussian.energies(errors(output, mask), mask);
  }

  @Override
  public Pair<Gradient, INDArray> backpropGradient(
      @Nullable INDArray unused, LayerWorkspaceMgr workspaces) {
    INDArray output = activate(true, workspaces);
    INDArray mask = mask(output);
    INDArray errors = errors(output, mask);
    // The dense backward pass forgets the weight noise, which the score still needs.
    Map<String, INDArray> noisyWeights = new HashMap<>(weightNoiseParams);
    INDArray inputError =
        super.backpropGradient(gaussian.weigh(errors).negi(), workspaces).getSecond();
    weightNoiseParams.putAll(noisyWeights);
    if (learnsPrecision()) {
      gradientView(Gaussian.KEY).assign(gaussian.gradient(errors, mask));
    }
    return new Pair<>(allGradients(), inputError);
  }

  private INDArray errors(INDArray output, INDArray mask) {
    INDArray labels = getLabels();
    if (labels == null || !labels.equalShapes(output)) {
      throw new DL4JInvalidInputException(
          "%s needs labels of shape %s, and got %s. Check the data."
              .formatted(
                  label(),
                  Arrays.toString(output.shape()),
                  labels == null ? "none" : Arrays.toString(labels.shape())));
    }
    return labels.castTo(dataType).sub(output).muli(mask);
  }

  private INDArray mask(INDArray output) {
    if (maskArray == null) {
      return Gaussian.noMask(output);
    }
    if (maskArray.length() == output.rows()) {
      return maskArray.castTo(dataType).reshape(-1, 1);
    }
    if (!maskArray.equalShapes(output)
        || layerConf().getPrecision().kind() == Precision.Kind.FULL) {
      throw new DL4JInvalidInputException(
          "%s got a mask of shape %s for outputs of shape %s. Give one column, or one for each output unless the precision is a full matrix."
              .formatted(
                  label(), Arrays.toString(maskArray.shape()), Arrays.toString(output.shape())));
    }
    return maskArray.castTo(dataType);
  }
}

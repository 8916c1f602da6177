package org.dl4jpc.layers.internal.gaussian;

import java.util.Arrays;
import org.deeplearning4j.exception.DL4JInvalidInputException;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.layers.FeedForwardLayer;
import org.deeplearning4j.nn.workspace.LayerWorkspaceMgr;
import org.dl4jpc.layers.Precision;
import org.dl4jpc.layers.internal.runtime.ScoredRuntime;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.ops.transforms.Transforms;

/**
 * A running output layer with the loss ½ εᵀΠε − ½ ln det Π. A mask multiplies each unit's part of
 * that.
 */
public abstract class GaussianScoredRuntime<C extends FeedForwardLayer> extends ScoredRuntime<C>
    implements Gaussian.Owner {
  private static final long serialVersionUID = 1L;

  private final transient Gaussian gaussian;

  GaussianScoredRuntime(NeuralNetConfiguration conf, DataType dataType) {
    super(conf, dataType);
    gaussian = Gaussians.of(precision(), layerConf().getNOut(), this, dataType);
  }

  /** What an output should have been. */
  abstract INDArray targetOf(INDArray output);

  @Override
  public final Gaussian gaussian() {
    return gaussian;
  }

  public abstract Precision precision();

  @Override
  public final boolean learnsPrecision() {
    return Gaussians.isLearned(precision());
  }

  @Override
  protected final void applyMask(INDArray to) {
    // The mask belongs to the loss, which applies it to the errors.
  }

  @Override
  protected final INDArray losses(boolean training, LayerWorkspaceMgr workspaces) {
    INDArray output = activate(training, workspaces);
    INDArray mask = mask(output);
    return gaussian.energies(targetOf(output).sub(output).muli(Transforms.sqrt(mask)), mask);
  }

  /** Πε under the mask. It also writes the gradient of a learned precision. */
  final INDArray weighedErrors(INDArray output) {
    INDArray mask = mask(output);
    INDArray roots = Transforms.sqrt(mask);
    INDArray errors = targetOf(output).sub(output).muli(roots);
    if (learnsPrecision()) {
      gradientView(Gaussian.KEY).assign(gaussian.gradient(errors, mask));
    }
    return gaussian.weigh(errors).muli(roots);
  }

  private INDArray mask(INDArray output) {
    if (maskArray == null) {
      return Gaussian.noMask(output);
    }
    if (maskArray.length() == output.rows()) {
      return maskArray.castTo(dataType).reshape(-1, 1);
    }
    if (!maskArray.equalShapes(output) || precision().kind() == Precision.Kind.FULL) {
      throw new DL4JInvalidInputException(
          "%s got a mask of shape %s for outputs of shape %s. Give one column, or one for each output unless the precision is a full matrix."
              .formatted(
                  label(), Arrays.toString(maskArray.shape()), Arrays.toString(output.shape())));
    }
    return maskArray.castTo(dataType);
  }
}

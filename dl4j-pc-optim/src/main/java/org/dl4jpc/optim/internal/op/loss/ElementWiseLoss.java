package org.dl4jpc.optim.internal.op.loss;

import org.dl4jpc.optim.internal.kernel.Kernels;
import org.dl4jpc.optim.internal.kernel.Scalar;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.activations.IActivation;
import org.nd4j.linalg.activations.impl.ActivationIdentity;
import org.nd4j.linalg.api.ndarray.INDArray;

/** A loss of each output by itself, after an element-wise activation. */
abstract class ElementWiseLoss implements Loss {
  final LossWeights lossWeights;
  final Kernels kernels;
  private final IActivation activation;
  private final Tensor outputs;
  private final Tensor slope;

  ElementWiseLoss(IActivation activation, LossWeights lossWeights) {
    this.activation = activation;
    this.lossWeights = lossWeights;
    kernels = lossWeights.kernels;
    outputs = kernels.tensor();
    slope = kernels.tensor();
  }

  /** Adds the loss and writes its gradient in the outputs, which it may overwrite. */
  abstract void evaluateOutputs(Tensor values, Tensor labels, Scalar loss, Tensor error);

  @Override
  public void setTarget(Tensor labels, @Nullable INDArray mask, Tensor logits) {
    lossWeights.setTarget(mask, logits);
  }

  @Override
  public final void evaluate(Tensor logits, Tensor labels, Scalar loss, Tensor error) {
    if (activation instanceof ActivationIdentity) {
      evaluateOutputs(logits, labels, loss, error);
    } else {
      kernels.activate(activation, logits, null, outputs, slope);
      evaluateOutputs(outputs, labels, loss, error);
      kernels.multiply(error, slope, error);
    }
  }
}

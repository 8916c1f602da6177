package org.dl4jpc.optim.internal.predictor;

import java.util.List;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.dl4jpc.optim.internal.op.Pass;
import org.jspecify.annotations.Nullable;

/**
 * One function μ = f(inputs; θ) of a model.
 *
 * <p>Errors have the sign and the scale of DL4J's epsilon: they are gradients of a sum over the
 * minibatch. No method changes a tensor that it is handed to read.
 */
public interface Predictor {
  /**
   * Starts a minibatch. Noise, running statistics and recurrent state are those of the first
   * prediction after this call, however many follow.
   */
  default void begin(Pass pass) {}

  /** Writes μ. The inputs must stay unchanged until the next prediction. */
  void predict(Tensor[] inputs, Tensor prediction);

  /** The mask of the prediction, given those of the inputs, of which at least one is not null. */
  default @Nullable Mask maskAfter(@Nullable Mask[] inputs) {
    return null;
  }

  /** Writes Jᵀ·error, at the latest prediction, for each input whose slot is not null. */
  void sendBack(Tensor error, @Nullable Tensor[] inputErrors);

  /**
   * Writes (∂μ/∂θ)ᵀ·error, at the latest prediction, to the layer's gradient view.
   *
   * @param sent whether this error was the last that was sent back from it, which may save work
   */
  default void writeGradient(Tensor error, boolean sent) {}

  /** Does both for the last error of a minibatch, which may save a pass. */
  default void sendBackAndWriteGradient(Tensor error, @Nullable Tensor[] inputErrors) {
    sendBack(error, inputErrors);
    writeGradient(error, true);
  }

  /** The written gradient, in the sequence and the form that the framework would give. */
  default List<ParameterGradient> gradient() {
    return List.of();
  }
}

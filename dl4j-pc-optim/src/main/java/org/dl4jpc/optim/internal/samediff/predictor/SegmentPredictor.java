package org.dl4jpc.optim.internal.samediff.predictor;

import java.util.List;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.dl4jpc.optim.internal.predictor.ParameterGradient;
import org.dl4jpc.optim.internal.predictor.Predictor;
import org.dl4jpc.optim.internal.samediff.eval.Values;
import org.jspecify.annotations.Nullable;

/** A predictor that can send an error to its inputs and to its weights in one pass. */
abstract class SegmentPredictor implements Predictor {
  final Segment segment;
  final WeightGradients gradients;
  final Values values;
  Tensor[] inputs = {};

  SegmentPredictor(Segment segment, WeightGradients gradients, Values values) {
    this.segment = segment;
    this.gradients = gradients;
    this.values = values;
  }

  /** The tensors for the inputs' errors have their memory. */
  abstract void back(Tensor error, @Nullable Tensor[] inputErrors, boolean learning);

  private void prepareAndSend(Tensor error, @Nullable Tensor[] inputErrors, boolean learning) {
    for (int i = 0; i < inputErrors.length; i++) {
      Tensor out = inputErrors[i];
      if (out != null) {
        out.resizeLike(inputs[i]);
      }
    }
    back(error, inputErrors, learning);
  }

  @Override
  public final void sendBack(Tensor error, @Nullable Tensor[] inputErrors) {
    prepareAndSend(error, inputErrors, false);
  }

  @Override
  public final void writeGradient(Tensor error, boolean sent) {
    back(error, new Tensor[inputs.length], true);
  }

  @Override
  public final void sendBackAndWriteGradient(Tensor error, @Nullable Tensor[] inputErrors) {
    prepareAndSend(error, inputErrors, true);
  }

  @Override
  public final List<ParameterGradient> gradient() {
    return gradients.all();
  }
}

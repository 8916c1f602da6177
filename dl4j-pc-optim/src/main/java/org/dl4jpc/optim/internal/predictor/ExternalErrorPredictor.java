package org.dl4jpc.optim.internal.predictor;

import static java.util.Objects.requireNonNull;

import java.util.Arrays;
import org.dl4jpc.optim.internal.kernel.InvalidInputException;
import org.dl4jpc.optim.internal.kernel.Kernels;
import org.dl4jpc.optim.internal.kernel.Scalar;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.dl4jpc.optim.internal.op.Pass;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.ndarray.INDArray;

/**
 * The loss ½ |ε + μ − μ₀|², for an error ε from outside at the feed-forward output μ₀. Its gradient
 * there is ε.
 *
 * <p>The target's labels are ε. It is never subtracted from μ₀, where a small one would be lost.
 */
public final class ExternalErrorPredictor implements TunedPredictor, LossPredictor {
  private final Target target;
  private final Kernels kernels;
  private final Tensor start;
  private final Tensor given;
  private final Tensor error;
  private boolean started;

  public ExternalErrorPredictor(Target target, Kernels kernels) {
    this.target = target;
    this.kernels = kernels;
    start = kernels.tensor();
    given = kernels.tensor();
    error = kernels.tensor();
  }

  @Override
  public void begin(Pass pass) {
    started = false;
  }

  @Override
  public boolean accepts(Tensor[] inputs) {
    return true;
  }

  @Override
  public void predict(Tensor[] inputs, Tensor unused) {
    if (!started) {
      INDArray external = requireNonNull(target.labels());
      if (!Arrays.equals(external.shape(), inputs[0].shape())) {
        throw new InvalidInputException(
            "The external error has the shape %s. Give it that of the output, %s."
                .formatted(Arrays.toString(external.shape()), Arrays.toString(inputs[0].shape())));
      }
      kernels.load(external, given);
      kernels.copy(inputs[0], start);
      started = true;
    }
    kernels.combine(1, inputs[0], -1, start, error);
    kernels.combine(1, error, 1, given, error);
  }

  @Override
  public void sendBack(Tensor unused, @Nullable Tensor[] inputErrors) {
    kernels.copy(error, requireNonNull(inputErrors[0]));
  }

  @Override
  public void addLoss(double factor, Scalar total) {
    total.addDot(factor / 2, error, error);
  }

  /** The loss itself is the caller's, and unknown here. */
  @Override
  public double score() {
    return 0;
  }
}

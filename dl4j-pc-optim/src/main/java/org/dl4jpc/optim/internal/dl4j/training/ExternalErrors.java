package org.dl4jpc.optim.internal.dl4j.training;

import java.util.Arrays;
import java.util.function.BiConsumer;
import org.deeplearning4j.nn.gradient.Gradient;
import org.dl4jpc.optim.internal.dl4j.model.ModelReader;
import org.dl4jpc.optim.internal.predictor.RandomState;
import org.jspecify.annotations.Nullable;
import org.nd4j.common.primitives.Pair;
import org.nd4j.linalg.api.ndarray.INDArray;

/**
 * Remembers a user's own forward pass, so that inference can repeat it, with its noise, once the
 * error is known.
 */
public final class ExternalErrors {
  @SuppressWarnings("ArrayRecordComponent") // Never compared.
  private record ForwardPass(
      INDArray[] features, INDArray @Nullable [] masks, boolean training, RandomState noise) {}

  public static final String HAS_OUTPUT_LAYER =
      "The network has an output layer, which cannot take an external error. Call fit, or end the"
          + " network without one.";

  private final PcNetwork network;
  private @Nullable ForwardPass last;

  ExternalErrors(PcNetwork network) {
    this.network = network;
  }

  /** Called before a forward pass. The arrays stay the caller's, as they do in DL4J. */
  public void remember(
      INDArray @Nullable [] features, INDArray @Nullable [] masks, boolean training) {
    if (features != null && ModelReader.takesExternalErrors(network)) {

      last =
          new ForwardPass(
              features.clone(),
              masks == null ? null : masks.clone(),
              training,
              RandomState.current());
    }
  }

  /**
   * The gradient for an error at each output, with the error at a chain's input.
   *
   * @param restore gives the network the features and the masks of that pass again
   */
  public Pair<Gradient, INDArray> settle(
      INDArray[] errors, BiConsumer<INDArray[], INDArray @Nullable []> restore) {
    ForwardPass pass = last;
    if (pass == null) {
      throw new IllegalStateException(
          "backpropGradient needs a forward pass to send its error through. Call feedForward"
              + " first.");
    }
    if (Arrays.asList(errors).contains(null)) {
      throw new IllegalArgumentException(
          "An external error is null. Give an array of its output's shape.");
    }
    restore.accept(pass.features(), pass.masks());
    TrainingBatch.Data data =
        new TrainingBatch.Data(
            pass.features(),
            errors,
            (int) pass.features()[0].size(0),
            pass.training(),
            activations -> {});
    return pass.noise()
        .replay(() -> network.trainer().runToInput(data, GradientUse.EXTERNAL_ERROR));
  }
}

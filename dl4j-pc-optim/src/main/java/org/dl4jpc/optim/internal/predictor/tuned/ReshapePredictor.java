package org.dl4jpc.optim.internal.predictor.tuned;

import static java.util.Objects.requireNonNull;

import java.util.Arrays;
import java.util.Optional;
import org.deeplearning4j.nn.conf.CNN2DFormat;
import org.deeplearning4j.nn.conf.InputPreProcessor;
import org.deeplearning4j.nn.conf.preprocessor.CnnToFeedForwardPreProcessor;
import org.deeplearning4j.nn.conf.preprocessor.FeedForwardToCnnPreProcessor;
import org.dl4jpc.optim.internal.kernel.Kernels;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.dl4jpc.optim.internal.predictor.TunedPredictor;
import org.jspecify.annotations.Nullable;

/** The tuned predictor of the preprocessors between flat rows and images, which move no element. */
final class ReshapePredictor implements TunedPredictor {
  private final Kernels kernels;
  private final long[] from;
  private final long[] to;

  /** The shapes are those of one example, after a place for the number of examples. */
  private ReshapePredictor(Kernels kernels, long[] from, long[] to) {
    this.kernels = kernels;
    this.from = from;
    this.to = to;
  }

  static Optional<ReshapePredictor> covering(InputPreProcessor preprocessor, Kernels kernels) {
    return Exactly.of(preprocessor, CnnToFeedForwardPreProcessor.class)
        .filter(flatten -> flatten.getFormat() == CNN2DFormat.NCHW)
        .map(
            flatten ->
                of(
                    flatten.getNumChannels(),
                    flatten.getInputHeight(),
                    flatten.getInputWidth(),
                    true,
                    kernels))
        .or(
            () ->
                Exactly.of(preprocessor, FeedForwardToCnnPreProcessor.class)
                    .map(
                        fold ->
                            of(
                                fold.getNumChannels(),
                                fold.getInputHeight(),
                                fold.getInputWidth(),
                                false,
                                kernels)));
  }

  private static ReshapePredictor of(
      long channels, long height, long width, boolean flatten, Kernels kernels) {
    long[] image = {0, channels, height, width};
    long[] flat = {0, channels * height * width};
    return flatten
        ? new ReshapePredictor(kernels, image, flat)
        : new ReshapePredictor(kernels, flat, image);
  }

  @Override
  public boolean accepts(Tensor[] inputs) {
    from[0] = inputs[0].examples();
    to[0] = from[0];
    return Arrays.equals(inputs[0].shape(), from);
  }

  @Override
  public void predict(Tensor[] inputs, Tensor prediction) {
    kernels.copy(inputs[0], prediction);
    prediction.resize(to).setOrder('c');
  }

  @Override
  public void sendBack(Tensor error, @Nullable Tensor[] inputErrors) {
    Tensor out = requireNonNull(inputErrors[0]);
    kernels.copy(error, out);
    out.resize(from);
  }
}

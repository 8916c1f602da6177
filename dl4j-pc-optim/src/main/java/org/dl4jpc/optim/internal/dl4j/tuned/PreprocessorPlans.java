package org.dl4jpc.optim.internal.dl4j.tuned;

import java.util.Arrays;
import java.util.Set;
import org.apache.commons.lang3.ArrayUtils;
import org.deeplearning4j.nn.conf.CNN2DFormat;
import org.deeplearning4j.nn.conf.InputPreProcessor;
import org.deeplearning4j.nn.conf.RNNFormat;
import org.deeplearning4j.nn.conf.preprocessor.CnnToFeedForwardPreProcessor;
import org.deeplearning4j.nn.conf.preprocessor.CnnToRnnPreProcessor;
import org.deeplearning4j.nn.conf.preprocessor.FeedForwardToCnnPreProcessor;
import org.deeplearning4j.nn.conf.preprocessor.FeedForwardToRnnPreProcessor;
import org.deeplearning4j.nn.conf.preprocessor.RnnToCnnPreProcessor;
import org.deeplearning4j.nn.conf.preprocessor.RnnToFeedForwardPreProcessor;
import org.deeplearning4j.preprocessors.KerasFlattenRnnPreprocessor;
import org.deeplearning4j.preprocessors.ReshapePreprocessor;
import org.jspecify.annotations.Nullable;
import org.nd4j.common.util.ArrayUtil;

/**
 * The plans of the preprocessors. DL4J lays a series out as rows time by time, which is how a
 * tensor holds it, so most move no element.
 */
final class PreprocessorPlans {
  /** A subclass may compute anything. */
  private static final Set<Class<?>> COVERED =
      Set.of(
          CnnToFeedForwardPreProcessor.class,
          FeedForwardToCnnPreProcessor.class,
          RnnToFeedForwardPreProcessor.class,
          FeedForwardToRnnPreProcessor.class,
          CnnToRnnPreProcessor.class,
          RnnToCnnPreProcessor.class,
          KerasFlattenRnnPreprocessor.class,
          ReshapePreprocessor.class);

  private PreprocessorPlans() {}

  static @Nullable Plan plan(InputPreProcessor given, Plan plan) {
    if (!COVERED.contains(given.getClass())) {
      return null;
    }
    if (given instanceof CnnToFeedForwardPreProcessor flatten) {
      long[] image =
          flatten.getFormat() == CNN2DFormat.NHWC
              ? new long[] {
                flatten.getInputHeight(), flatten.getInputWidth(), flatten.getNumChannels()
              }
              : new long[] {
                flatten.getNumChannels(), flatten.getInputHeight(), flatten.getInputWidth()
              };
      return flattened(plan.onlyIf((shape, pass) -> isOf(shape, image)));
    }
    if (given instanceof FeedForwardToCnnPreProcessor fold) {
      return plan.ofRank(2)
          .reshaped(
              (shape, pass) ->
                  new long[] {
                    shape[0], fold.getNumChannels(), fold.getInputHeight(), fold.getInputWidth()
                  });
    }
    if (given instanceof RnnToFeedForwardPreProcessor rows) {
      return plan.channelsFirst(isLast(rows.getRnnDataFormat()))
          .reshaped(
              (shape, pass) ->
                  shape.length == 3
                      ? new long[] {shape[0] * shape[2], shape[1]}
                      : shape.length == 2 && shape[0] == pass.examples() ? shape : null)
          .ordered(
              (input, result) ->
                  input.rank() == 2 ? input.order() : input.examples() == 1 ? 'c' : 'f');
    }
    if (given instanceof FeedForwardToRnnPreProcessor series) {
      return toSeries(plan.ofRank(2), series.getRnnDataFormat());
    }
    if (given instanceof CnnToRnnPreProcessor series) {
      long[] image = {series.getNumChannels(), series.getInputHeight(), series.getInputWidth()};
      return toSeries(
          flattened(plan.onlyIf((shape, pass) -> isOf(shape, image))), series.getRnnDataFormat());
    }
    if (given instanceof RnnToCnnPreProcessor images) {
      return plan.ofRank(3)
          .channelsFirst(isLast(images.getRnnDataFormat()))
          .reshaped(
              (shape, pass) ->
                  new long[] {
                    shape[0] * shape[2],
                    images.getNumChannels(),
                    images.getInputHeight(),
                    images.getInputWidth()
                  });
    }
    return fromKeras(given, plan);
  }

  private static @Nullable Plan fromKeras(InputPreProcessor given, Plan plan) {
    if (given instanceof KerasFlattenRnnPreprocessor flatten) {
      return plan.ofRank(3)
          .reshaped(
              (shape, pass) -> new long[] {shape[0], flatten.getDepth() * flatten.getTsLength()});
    }
    if (given instanceof ReshapePreprocessor reshape) {
      long[] target = reshape.getTargetShape();
      long[] example = reshape.isHasMiniBatchDimension() ? ArrayUtils.remove(target, 0) : target;
      return plan.reshaped(
          (shape, pass) ->
              shape[0] == pass.examples() && example.length > 0
                  ? ArrayUtils.insert(0, example, shape[0])
                  : null);
    }
    return null;
  }

  private static boolean isLast(RNNFormat format) {
    return format == RNNFormat.NWC;
  }

  private static boolean isOf(long[] shape, long[] example) {
    return Arrays.equals(shape, 1, shape.length, example, 0, example.length);
  }

  private static Plan flattened(Plan plan) {
    return plan.reshaped(
        (shape, pass) -> new long[] {shape[0], ArrayUtil.prodLong(shape) / shape[0]});
  }

  private static Plan toSeries(Plan plan, RNNFormat format) {
    return plan.reshaped(
            (shape, pass) -> new long[] {pass.examples(), shape[1], shape[0] / pass.examples()})
        .channelsBack(isLast(format))
        .ordered((input, result) -> isLast(format) || result.size(2) == 1 ? 'f' : 'c');
  }
}

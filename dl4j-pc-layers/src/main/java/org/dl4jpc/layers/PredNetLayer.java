package org.dl4jpc.layers;

import java.util.Arrays;
import java.util.List;
import java.util.stream.Stream;
import org.deeplearning4j.exception.DL4JInvalidConfigException;
import org.deeplearning4j.nn.conf.InputPreProcessor;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.inputs.InputType;
import org.deeplearning4j.nn.conf.layers.FeedForwardLayer;
import org.dl4jpc.layers.internal.prednet.PredNet;
import org.dl4jpc.layers.internal.prednet.PredNetRuntime;
import org.dl4jpc.layers.internal.runtime.CustomRuntime;
import org.dl4jpc.layers.internal.runtime.Parameter;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.buffer.DataType;

/**
 * PredNet (Lotter, Kreiman and Cox 2017): levels of convolutional LSTMs, each of which predicts
 * what arrives from below and passes its errors up. It has no relaxation of its own: it makes one
 * sweep for each frame, and its gradient is backprop's through all of them.
 *
 * <p>The input is a series of shape [examples, channels × height × width, time], with pixels of
 * zero or more. The output at each time is that frame as predicted from the earlier ones. As the
 * last layer it reads no labels, and its loss is half the squared error of every frame but the
 * first.
 *
 * <pre>{@code
 * new PredNetLayer.Builder(16, 16, 1).levels(4, 8, 16).build()
 * }</pre>
 */
public final class PredNetLayer extends CustomLayer {
  private static final long serialVersionUID = 1L;

  private int height;
  private int width;
  private int channels;
  private List<Integer> levels = List.of();

  private PredNetLayer() {}

  private PredNetLayer(Builder builder) {
    super(builder);
    height = builder.height;
    width = builder.width;
    channels = builder.channels;
    levels = builder.levels;
    if (levels.size() > 1 + Integer.numberOfTrailingZeros(height | width)) {
      throw new IllegalArgumentException(
          "%s has %d levels, and frames of %d x %d cannot be halved for each above the first. Give fewer levels, or pad the frames."
              .formatted(label(), levels.size(), height, width));
    }
    long pixels = (long) channels * height * width;
    nIn = nIn > 0 ? nIn : pixels;
    nOut = nOut > 0 ? nOut : pixels;
    refuseIfSet(activationFn, "an activation");
    refuseIfSet(builder.getIDropout(), "dropout");
    refuseIfSet(weightNoise, "weight noise");
    initializeConstraints(builder);
  }

  /** {@return a frame's rows of pixels} */
  public int getHeight() {
    return height;
  }

  /** {@return a frame's columns of pixels} */
  public int getWidth() {
    return width;
  }

  /** {@return a frame's channels} */
  public int getChannels() {
    return channels;
  }

  /** {@return the channels of each level's representation, from the bottom up} */
  public List<Integer> getLevels() {
    return List.copyOf(levels);
  }

  @Override
  public InputType getOutputType(int layerIndex, InputType inputType) {
    return series(inputType);
  }

  @Override
  public void setNIn(InputType inputType, boolean override) {
    nIn = series(inputType).getSize();
  }

  @Override
  public @Nullable InputPreProcessor getPreProcessorForInputType(InputType inputType) {
    return null;
  }

  @Override
  List<Parameter> parameters() {
    if (nIn != (long) channels * height * width || nOut != nIn) {
      throw new DL4JInvalidConfigException(
          "%s has nIn = %d and nOut = %d, and frames of %d x %d in %d channels. Give it a feature for each pixel of each channel."
              .formatted(label(), nIn, nOut, height, width, channels));
    }
    return PredNet.convolutions(new PredNet.Sizes(height, width, channels, levels)).stream()
        .flatMap(
            each ->
                Stream.of(
                    randomMatrix(
                        "W" + each.name(), Parameter.Role.WEIGHT, each.fanIn(), each.outputs()),
                    Parameter.vector(
                        "b" + each.name(), Parameter.Role.BIAS, each.outputs(), getBiasInit())))
        .toList();
  }

  @Override
  List<Object> settings() {
    return List.of(height, width, channels, levels);
  }

  @Override
  CustomRuntime<?> newRuntime(NeuralNetConfiguration conf, DataType dataType) {
    return new PredNetRuntime(conf, dataType);
  }

  /** Builds a {@link PredNetLayer}. */
  @SuppressWarnings("unchecked") // DL4J declares build() with a type parameter.
  public static final class Builder extends FeedForwardLayer.Builder<Builder> {
    private final int height;
    private final int width;
    private final int channels;
    private List<Integer> levels = List.of(4, 8);

    /**
     * Starts with the size of a frame.
     *
     * @param height in pixels; it must halve evenly for each level above the first
     * @param width in pixels, likewise
     * @param channels 1 for grey frames, and 3 for colour
     * @throws IllegalArgumentException if a size is below 1
     */
    public Builder(int height, int width, int channels) {
      if (height < 1 || width < 1 || channels < 1) {
        throw new IllegalArgumentException(
            "PredNet's frames are %d x %d, in %d channels. Give 1 or more of each."
                .formatted(height, width, channels));
      }
      this.height = height;
      this.width = width;
      this.channels = channels;
    }

    /**
     * Sets the channels of each level's representation, from the bottom up; 4 and 8 unless set.
     * Each level has half the height and width of the one below, and predicts as many channels as
     * that has.
     *
     * @param representations at least one number, each 1 or more
     * @return this builder
     * @throws IllegalArgumentException if there is no level, or one has no channels
     */
    public Builder levels(int... representations) {
      if (Arrays.stream(representations).min().orElse(0) < 1) {
        throw new IllegalArgumentException(
            "PredNet's levels are %s. Give at least one, each of 1 or more channels."
                .formatted(Arrays.toString(representations)));
      }
      levels = Arrays.stream(representations).boxed().toList();
      return this;
    }

    @Override
    public PredNetLayer build() {
      return new PredNetLayer(this);
    }
  }
}

package org.dl4jpc.arbiter;

import org.deeplearning4j.arbiter.layers.FeedForwardLayerSpace;
import org.deeplearning4j.arbiter.optimize.api.ParameterSpace;
import org.dl4jpc.arbiter.internal.Spaces;
import org.dl4jpc.layers.PredNetLayer;
import org.jspecify.annotations.Nullable;
import org.nd4j.shade.jackson.annotation.JsonProperty;

/**
 * Searches the settings of a {@link PredNetLayer}.
 *
 * <pre>{@code
 * new PredNetLayerSpace.Builder(16, 16, 1)
 *     .levels(new DiscreteParameterSpace<>(new int[] {4, 8}, new int[] {4, 8, 16}))
 *     .build()
 * }</pre>
 */
public final class PredNetLayerSpace extends CustomLayerSpace<PredNetLayer> {
  @JsonProperty private int height;
  @JsonProperty private int width;
  @JsonProperty private int channels;
  @JsonProperty private @Nullable ParameterSpace<int[]> levels;

  private PredNetLayerSpace() {}

  private PredNetLayerSpace(Builder builder) {
    super(builder);
    height = builder.height;
    width = builder.width;
    channels = builder.channels;
    levels = builder.levels;
  }

  @Override
  public PredNetLayer getValue(double[] point) {
    PredNetLayer.Builder layer = new PredNetLayer.Builder(height, width, channels);
    setLayerOptionsBuilder(layer, point);
    Spaces.sample(levels, point, layer::levels);
    return layer.build();
  }

  /** Builds a {@link PredNetLayerSpace}. */
  @SuppressWarnings("unchecked") // Arbiter declares build() with a type parameter.
  public static final class Builder extends FeedForwardLayerSpace.Builder<Builder> {
    private final int height;
    private final int width;
    private final int channels;
    private @Nullable ParameterSpace<int[]> levels;

    /**
     * Starts with the size of a frame.
     *
     * @param height in pixels
     * @param width in pixels
     * @param channels 1 for grey frames, and 3 for colour
     */
    public Builder(int height, int width, int channels) {
      this.height = height;
      this.width = width;
      this.channels = channels;
    }

    /**
     * Searches {@link PredNetLayer.Builder#levels}.
     *
     * @param space the values to try
     * @return this builder
     */
    public Builder levels(ParameterSpace<int[]> space) {
      levels = space;
      return this;
    }

    @Override
    public PredNetLayerSpace build() {
      return new PredNetLayerSpace(this);
    }
  }
}

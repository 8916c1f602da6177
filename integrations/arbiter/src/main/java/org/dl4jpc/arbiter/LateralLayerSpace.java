package org.dl4jpc.arbiter;

import org.deeplearning4j.arbiter.layers.FeedForwardLayerSpace;
import org.deeplearning4j.arbiter.optimize.api.ParameterSpace;
import org.dl4jpc.arbiter.internal.Spaces;
import org.dl4jpc.layers.LateralLayer;
import org.jspecify.annotations.Nullable;
import org.nd4j.shade.jackson.annotation.JsonProperty;

/**
 * Searches the settings of a {@link LateralLayer}.
 *
 * <pre>{@code
 * new LateralLayerSpace.Builder().penalty(new ContinuousParameterSpace(0.01, 1)).build()
 * }</pre>
 */
public final class LateralLayerSpace extends CustomLayerSpace<LateralLayer> {
  @JsonProperty private @Nullable ParameterSpace<Double> penalty;

  private LateralLayerSpace() {}

  private LateralLayerSpace(Builder builder) {
    super(builder);
    penalty = builder.penalty;
  }

  @Override
  public LateralLayer getValue(double[] point) {
    LateralLayer.Builder layer = new LateralLayer.Builder();
    setLayerOptionsBuilder(layer, point);
    Spaces.sample(penalty, point, layer::penalty);
    return layer.build();
  }

  /** Builds a {@link LateralLayerSpace}. */
  @SuppressWarnings("unchecked") // Arbiter declares build() with a type parameter.
  public static final class Builder extends FeedForwardLayerSpace.Builder<Builder> {
    private @Nullable ParameterSpace<Double> penalty;

    /**
     * Searches {@link LateralLayer.Builder#penalty}.
     *
     * @param space the values to try
     * @return this builder
     */
    public Builder penalty(ParameterSpace<Double> space) {
      penalty = space;
      return this;
    }

    @Override
    public LateralLayerSpace build() {
      return new LateralLayerSpace(this);
    }
  }
}

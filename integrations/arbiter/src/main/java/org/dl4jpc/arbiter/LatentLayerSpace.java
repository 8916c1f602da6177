package org.dl4jpc.arbiter;

import org.deeplearning4j.arbiter.layers.FeedForwardLayerSpace;
import org.deeplearning4j.arbiter.optimize.api.ParameterSpace;
import org.dl4jpc.arbiter.internal.Spaces;
import org.dl4jpc.layers.LatentLayer;
import org.dl4jpc.layers.Prior;
import org.jspecify.annotations.Nullable;
import org.nd4j.shade.jackson.annotation.JsonProperty;

/**
 * Searches the settings of a {@link LatentLayer}.
 *
 * <pre>{@code
 * new LatentLayerSpace.Builder()
 *     .nOut(16)
 *     .prior(new DiscreteParameterSpace<>(Prior.gaussian(1), Prior.sparse(0.1)))
 *     .build()
 * }</pre>
 */
public final class LatentLayerSpace extends CustomLayerSpace<LatentLayer> {
  @JsonProperty private @Nullable ParameterSpace<Prior> prior;

  private LatentLayerSpace() {}

  private LatentLayerSpace(Builder builder) {
    super(builder);
    prior = builder.prior;
  }

  @Override
  public LatentLayer getValue(double[] point) {
    LatentLayer.Builder layer = new LatentLayer.Builder();
    setLayerOptionsBuilder(layer, point);
    Spaces.sample(prior, point, layer::prior);
    return layer.build();
  }

  /** Builds a {@link LatentLayerSpace}. */
  @SuppressWarnings("unchecked") // Arbiter declares build() with a type parameter.
  public static final class Builder extends FeedForwardLayerSpace.Builder<Builder> {
    private @Nullable ParameterSpace<Prior> prior;

    /**
     * Searches {@link LatentLayer.Builder#prior}.
     *
     * @param space the values to try
     * @return this builder
     */
    public Builder prior(ParameterSpace<Prior> space) {
      prior = space;
      return this;
    }

    @Override
    public LatentLayerSpace build() {
      return new LatentLayerSpace(this);
    }
  }
}

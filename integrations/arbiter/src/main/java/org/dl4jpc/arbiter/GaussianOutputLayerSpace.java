package org.dl4jpc.arbiter;

import org.deeplearning4j.arbiter.layers.FeedForwardLayerSpace;
import org.deeplearning4j.arbiter.optimize.api.ParameterSpace;
import org.dl4jpc.layers.GaussianOutputLayer;
import org.dl4jpc.layers.Precision;
import org.jspecify.annotations.Nullable;
import org.nd4j.shade.jackson.annotation.JsonProperty;

/** Searches the settings of a {@link GaussianOutputLayer}. */
public final class GaussianOutputLayerSpace extends CustomLayerSpace<GaussianOutputLayer> {
  @JsonProperty private @Nullable ParameterSpace<Precision> precision;

  private GaussianOutputLayerSpace() {}

  private GaussianOutputLayerSpace(Builder builder) {
    super(builder);
    precision = builder.precision;
  }

  @Override
  public GaussianOutputLayer getValue(double[] point) {
    GaussianOutputLayer.Builder layer = new GaussianOutputLayer.Builder();
    setLayerOptionsBuilder(layer, point);
    Spaces.sample(precision, point, layer::precision);
    return layer.build();
  }

  /** Builds a {@link GaussianOutputLayerSpace}. */
  @SuppressWarnings("unchecked") // Arbiter declares build() with a type parameter.
  public static final class Builder extends FeedForwardLayerSpace.Builder<Builder> {
    private @Nullable ParameterSpace<Precision> precision;

    /** Searches {@link GaussianOutputLayer.Builder#precision}. */
    public Builder precision(ParameterSpace<Precision> space) {
      precision = space;
      return this;
    }

    @Override
    public GaussianOutputLayerSpace build() {
      return new GaussianOutputLayerSpace(this);
    }
  }
}

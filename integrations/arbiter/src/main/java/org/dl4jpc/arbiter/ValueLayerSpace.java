package org.dl4jpc.arbiter;

import org.deeplearning4j.arbiter.layers.FeedForwardLayerSpace;
import org.deeplearning4j.arbiter.optimize.api.ParameterSpace;
import org.dl4jpc.layers.Precision;
import org.dl4jpc.layers.ValueLayer;
import org.jspecify.annotations.Nullable;
import org.nd4j.shade.jackson.annotation.JsonProperty;

/** Searches the settings of a {@link ValueLayer}. */
public final class ValueLayerSpace extends CustomLayerSpace<ValueLayer> {
  @JsonProperty private @Nullable ParameterSpace<Precision> precision;

  private ValueLayerSpace() {}

  private ValueLayerSpace(Builder builder) {
    super(builder);
    precision = builder.precision;
  }

  @Override
  public ValueLayer getValue(double[] point) {
    ValueLayer.Builder layer = new ValueLayer.Builder();
    setLayerOptionsBuilder(layer, point);
    Spaces.sample(precision, point, layer::precision);
    return layer.build();
  }

  /** Builds a {@link ValueLayerSpace}. */
  @SuppressWarnings("unchecked") // Arbiter declares build() with a type parameter.
  public static final class Builder extends FeedForwardLayerSpace.Builder<Builder> {
    private @Nullable ParameterSpace<Precision> precision;

    /** Searches {@link ValueLayer.Builder#precision}. */
    public Builder precision(ParameterSpace<Precision> space) {
      precision = space;
      return this;
    }

    @Override
    public ValueLayerSpace build() {
      return new ValueLayerSpace(this);
    }
  }
}

package org.dl4jpc.arbiter;

import org.deeplearning4j.arbiter.optimize.api.ParameterSpace;
import org.dl4jpc.arbiter.internal.Spaces;
import org.dl4jpc.layers.Precision;
import org.dl4jpc.layers.SelfPredictionLayer;
import org.dl4jpc.layers.Wiring;
import org.jspecify.annotations.Nullable;
import org.nd4j.shade.jackson.annotation.JsonProperty;

/**
 * Searches the settings of a {@link SelfPredictionLayer}.
 *
 * <pre>{@code
 * new SelfPredictionLayerSpace.Builder().hasBias(new BooleanSpace()).build()
 * }</pre>
 */
public final class SelfPredictionLayerSpace extends PrecisionLayerSpace<SelfPredictionLayer> {
  @JsonProperty private @Nullable ParameterSpace<Wiring> wiring;
  @JsonProperty private @Nullable ParameterSpace<Boolean> hasBias;

  private SelfPredictionLayerSpace() {}

  private SelfPredictionLayerSpace(Builder builder) {
    super(builder);
    wiring = builder.wiring;
    hasBias = builder.hasBias;
  }

  @Override
  public SelfPredictionLayer getValue(double[] point) {
    SelfPredictionLayer.Builder layer = new SelfPredictionLayer.Builder();
    sample(layer, layer::precision, point);
    Spaces.sample(wiring, point, layer::wiring);
    Spaces.sample(hasBias, point, layer::hasBias);
    return layer.build();
  }

  /** Builds a {@link SelfPredictionLayerSpace}. */
  @SuppressWarnings("unchecked") // Arbiter declares build() with a type parameter.
  public static final class Builder extends PrecisionLayerSpace.Builder<Builder> {
    private @Nullable ParameterSpace<Wiring> wiring;
    private @Nullable ParameterSpace<Boolean> hasBias;

    /**
     * Searches {@link SelfPredictionLayer.Builder#wiring}.
     *
     * @param space the values to try
     * @return this builder
     */
    public Builder wiring(ParameterSpace<Wiring> space) {
      wiring = space;
      return this;
    }

    /**
     * Searches {@link SelfPredictionLayer.Builder#precision}.
     *
     * @param space the values to try
     * @return this builder
     */
    public Builder precision(ParameterSpace<Precision> space) {
      precision = space;
      return this;
    }

    /**
     * Searches {@link SelfPredictionLayer.Builder#hasBias}.
     *
     * @param space the values to try
     * @return this builder
     */
    public Builder hasBias(ParameterSpace<Boolean> space) {
      hasBias = space;
      return this;
    }

    @Override
    public SelfPredictionLayerSpace build() {
      return new SelfPredictionLayerSpace(this);
    }
  }
}

package org.dl4jpc.arbiter;

import org.deeplearning4j.arbiter.optimize.api.ParameterSpace;
import org.dl4jpc.layers.Precision;
import org.dl4jpc.layers.ValueLayer;

/**
 * Searches the settings of a {@link ValueLayer}.
 *
 * <pre>{@code
 * new ValueLayerSpace.Builder()
 *     .precision(new DiscreteParameterSpace<>(Precision.fixed(1), Precision.fixed(4)))
 *     .build()
 * }</pre>
 */
public final class ValueLayerSpace extends PrecisionLayerSpace<ValueLayer> {

  private ValueLayerSpace() {}

  private ValueLayerSpace(Builder builder) {
    super(builder);
  }

  @Override
  public ValueLayer getValue(double[] point) {
    ValueLayer.Builder layer = new ValueLayer.Builder();
    sample(layer, layer::precision, point);
    return layer.build();
  }

  /** Builds a {@link ValueLayerSpace}. */
  @SuppressWarnings("unchecked") // Arbiter declares build() with a type parameter.
  public static final class Builder extends PrecisionLayerSpace.Builder<Builder> {

    /**
     * Searches {@link ValueLayer.Builder#precision}.
     *
     * @param space the values to try
     * @return this builder
     */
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

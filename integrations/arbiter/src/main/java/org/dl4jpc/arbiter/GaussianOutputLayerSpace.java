package org.dl4jpc.arbiter;

import org.deeplearning4j.arbiter.optimize.api.ParameterSpace;
import org.dl4jpc.layers.GaussianOutputLayer;
import org.dl4jpc.layers.Precision;

/**
 * Searches the settings of a {@link GaussianOutputLayer}.
 *
 * <pre>{@code
 * new GaussianOutputLayerSpace.Builder()
 *     .nOut(10)
 *     .precision(new DiscreteParameterSpace<>(Precision.fixed(1), Precision.perUnit()))
 *     .build()
 * }</pre>
 */
public final class GaussianOutputLayerSpace extends PrecisionLayerSpace<GaussianOutputLayer> {

  private GaussianOutputLayerSpace() {}

  private GaussianOutputLayerSpace(Builder builder) {
    super(builder);
  }

  @Override
  public GaussianOutputLayer getValue(double[] point) {
    GaussianOutputLayer.Builder layer = new GaussianOutputLayer.Builder();
    sample(layer, layer::precision, point);
    return layer.build();
  }

  /** Builds a {@link GaussianOutputLayerSpace}. */
  @SuppressWarnings("unchecked") // Arbiter declares build() with a type parameter.
  public static final class Builder extends PrecisionLayerSpace.Builder<Builder> {

    /**
     * Searches {@link GaussianOutputLayer.Builder#precision}.
     *
     * @param space the values to try
     * @return this builder
     */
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

package org.dl4jpc.arbiter;

import org.deeplearning4j.arbiter.layers.FeedForwardLayerSpace;
import org.deeplearning4j.arbiter.optimize.api.ParameterSpace;
import org.dl4jpc.arbiter.internal.Spaces;
import org.dl4jpc.layers.RelaxedDenseLayer;
import org.jspecify.annotations.Nullable;
import org.nd4j.shade.jackson.annotation.JsonProperty;

/**
 * Searches the settings of a {@link RelaxedDenseLayer}.
 *
 * <pre>{@code
 * new RelaxedDenseLayerSpace.Builder().nOut(128).feedbackWeights(new BooleanSpace()).build()
 * }</pre>
 */
public final class RelaxedDenseLayerSpace extends CustomLayerSpace<RelaxedDenseLayer> {
  @JsonProperty private @Nullable ParameterSpace<Boolean> feedbackWeights;
  @JsonProperty private @Nullable ParameterSpace<Boolean> feedbackDerivative;
  @JsonProperty private @Nullable ParameterSpace<Boolean> errorConnections;

  private RelaxedDenseLayerSpace() {}

  private RelaxedDenseLayerSpace(Builder builder) {
    super(builder);
    feedbackWeights = builder.feedbackWeights;
    feedbackDerivative = builder.feedbackDerivative;
    errorConnections = builder.errorConnections;
  }

  @Override
  public RelaxedDenseLayer getValue(double[] point) {
    RelaxedDenseLayer.Builder layer = new RelaxedDenseLayer.Builder();
    setLayerOptionsBuilder(layer, point);
    Spaces.sample(feedbackWeights, point, layer::feedbackWeights);
    Spaces.sample(feedbackDerivative, point, layer::feedbackDerivative);
    Spaces.sample(errorConnections, point, layer::errorConnections);
    return layer.build();
  }

  /** Builds a {@link RelaxedDenseLayerSpace}. */
  @SuppressWarnings("unchecked") // Arbiter declares build() with a type parameter.
  public static final class Builder extends FeedForwardLayerSpace.Builder<Builder> {
    private @Nullable ParameterSpace<Boolean> feedbackWeights;
    private @Nullable ParameterSpace<Boolean> feedbackDerivative;
    private @Nullable ParameterSpace<Boolean> errorConnections;

    /**
     * Searches {@link RelaxedDenseLayer.Builder#feedbackWeights}.
     *
     * @param space the values to try
     * @return this builder
     */
    public Builder feedbackWeights(ParameterSpace<Boolean> space) {
      feedbackWeights = space;
      return this;
    }

    /**
     * Searches {@link RelaxedDenseLayer.Builder#feedbackDerivative}.
     *
     * @param space the values to try
     * @return this builder
     */
    public Builder feedbackDerivative(ParameterSpace<Boolean> space) {
      feedbackDerivative = space;
      return this;
    }

    /**
     * Searches {@link RelaxedDenseLayer.Builder#errorConnections}.
     *
     * @param space the values to try
     * @return this builder
     */
    public Builder errorConnections(ParameterSpace<Boolean> space) {
      errorConnections = space;
      return this;
    }

    @Override
    public RelaxedDenseLayerSpace build() {
      return new RelaxedDenseLayerSpace(this);
    }
  }
}

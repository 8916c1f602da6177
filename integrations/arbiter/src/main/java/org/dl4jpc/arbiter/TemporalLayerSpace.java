package org.dl4jpc.arbiter;

import org.deeplearning4j.arbiter.layers.FeedForwardLayerSpace;
import org.deeplearning4j.arbiter.optimize.api.ParameterSpace;
import org.dl4jpc.arbiter.internal.Spaces;
import org.dl4jpc.layers.TemporalLayer;
import org.jspecify.annotations.Nullable;
import org.nd4j.shade.jackson.annotation.JsonProperty;

/**
 * Searches the settings of a {@link TemporalLayer}.
 *
 * <pre>{@code
 * new TemporalLayerSpace.Builder()
 *     .nOut(2)
 *     .stateVariance(new ContinuousParameterSpace(0.01, 1))
 *     .build()
 * }</pre>
 */
public final class TemporalLayerSpace extends CustomLayerSpace<TemporalLayer> {
  @JsonProperty private @Nullable ParameterSpace<Integer> controls;
  @JsonProperty private @Nullable ParameterSpace<Double> stateVariance;
  @JsonProperty private @Nullable ParameterSpace<Double> observationVariance;
  @JsonProperty private @Nullable ParameterSpace<Boolean> propagatePrecision;
  @JsonProperty private @Nullable ParameterSpace<Boolean> learnObservation;

  private TemporalLayerSpace() {}

  private TemporalLayerSpace(Builder builder) {
    super(builder);
    controls = builder.controls;
    stateVariance = builder.stateVariance;
    observationVariance = builder.observationVariance;
    propagatePrecision = builder.propagatePrecision;
    learnObservation = builder.learnObservation;
  }

  @Override
  public TemporalLayer getValue(double[] point) {
    TemporalLayer.Builder layer = new TemporalLayer.Builder();
    setLayerOptionsBuilder(layer, point);
    Spaces.sample(controls, point, layer::controls);
    Spaces.sample(stateVariance, point, layer::stateVariance);
    Spaces.sample(observationVariance, point, layer::observationVariance);
    Spaces.sample(propagatePrecision, point, layer::propagatePrecision);
    Spaces.sample(learnObservation, point, layer::learnObservation);
    return layer.build();
  }

  /** Builds a {@link TemporalLayerSpace}. */
  @SuppressWarnings("unchecked") // Arbiter declares build() with a type parameter.
  public static final class Builder extends FeedForwardLayerSpace.Builder<Builder> {
    private @Nullable ParameterSpace<Integer> controls;
    private @Nullable ParameterSpace<Double> stateVariance;
    private @Nullable ParameterSpace<Double> observationVariance;
    private @Nullable ParameterSpace<Boolean> propagatePrecision;
    private @Nullable ParameterSpace<Boolean> learnObservation;

    /**
     * Searches {@link TemporalLayer.Builder#controls}.
     *
     * @param space the values to try
     * @return this builder
     */
    public Builder controls(ParameterSpace<Integer> space) {
      controls = space;
      return this;
    }

    /**
     * Searches {@link TemporalLayer.Builder#stateVariance}.
     *
     * @param space the values to try
     * @return this builder
     */
    public Builder stateVariance(ParameterSpace<Double> space) {
      stateVariance = space;
      return this;
    }

    /**
     * Searches {@link TemporalLayer.Builder#observationVariance}.
     *
     * @param space the values to try
     * @return this builder
     */
    public Builder observationVariance(ParameterSpace<Double> space) {
      observationVariance = space;
      return this;
    }

    /**
     * Searches {@link TemporalLayer.Builder#propagatePrecision}.
     *
     * @param space the values to try
     * @return this builder
     */
    public Builder propagatePrecision(ParameterSpace<Boolean> space) {
      propagatePrecision = space;
      return this;
    }

    /**
     * Searches {@link TemporalLayer.Builder#learnObservation}.
     *
     * @param space the values to try
     * @return this builder
     */
    public Builder learnObservation(ParameterSpace<Boolean> space) {
      learnObservation = space;
      return this;
    }

    @Override
    public TemporalLayerSpace build() {
      return new TemporalLayerSpace(this);
    }
  }
}

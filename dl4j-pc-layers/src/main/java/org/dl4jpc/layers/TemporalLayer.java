package org.dl4jpc.layers;

import java.util.ArrayList;
import java.util.List;
import org.deeplearning4j.exception.DL4JInvalidConfigException;
import org.deeplearning4j.nn.api.Layer;
import org.deeplearning4j.nn.conf.InputPreProcessor;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.inputs.InputType;
import org.deeplearning4j.nn.conf.layers.FeedForwardLayer;
import org.dl4jpc.layers.internal.runtime.CustomRuntime;
import org.dl4jpc.layers.internal.runtime.Parameter;
import org.dl4jpc.layers.internal.temporal.TemporalFilter;
import org.dl4jpc.layers.internal.temporal.TemporalRuntime;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.activations.impl.ActivationIdentity;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;

/**
 * A state that predicts its own next value (Millidge et al., "Predictive coding: a theoretical and
 * experimental review", sections 3.1.2 and 4.2).
 *
 * <p>At each time the state x relaxes against two errors, x − A f(x_prev) − B u and y − C f(x). The
 * matrices "A", "B" and "C" learn from error times activity. The input is a time series of shape
 * [examples, features, time], whose features are the observations y and then the controls u. The
 * output is the filtered state, of size nOut. At a masked time the state follows its prediction.
 *
 * <p>The layer reads a network input. As the last layer, it has its energy as its loss and reads no
 * labels. Its activation f is the identity unless set on its own builder. The state starts at zero,
 * with the identity as its covariance.
 *
 * <pre>{@code
 * new TemporalLayer.Builder().nIn(3).nOut(2).controls(1).propagatePrecision(true).build()
 * }</pre>
 */
public final class TemporalLayer extends CustomLayer {
  private static final long serialVersionUID = 1L;

  private int controls;
  private double stateVariance;
  private double observationVariance;
  private boolean propagatePrecision;
  private boolean learnObservation;

  private TemporalLayer() {}

  private TemporalLayer(Builder builder) {
    super(builder);
    controls = builder.controls;
    stateVariance = builder.stateVariance;
    observationVariance = builder.observationVariance;
    propagatePrecision = builder.propagatePrecision;
    learnObservation = builder.learnObservation;
    refuseIfSet(builder.getIDropout(), "dropout");
    refuseIfSet(weightNoise, "weight noise");
    initializeConstraints(builder);
  }

  /**
   * What a network's temporal layer expects to observe at each time, before it sees it.
   *
   * @param layer the result of {@code network.getLayer(name)}
   * @param series the layer's input
   * @param mask ones where there is an observation, of shape [examples, time], or null
   * @return a new array of shape [examples, observations, time]
   * @throws IllegalArgumentException if the layer is of another class
   */
  public static INDArray predictObservations(
      Layer layer, INDArray series, @Nullable INDArray mask) {
    if (layer instanceof TemporalRuntime temporal) {
      return temporal.predictObservations(series, mask);
    }
    throw new IllegalArgumentException(
        "Layer \"%s\" is not a TemporalLayer. Give one that is."
            .formatted(layer.getConfig().getLayerName()));
  }

  /** {@return how many of the input's last features are controls} */
  public int getControls() {
    return controls;
  }

  /** {@return the variance of the noise on the state} */
  public double getStateVariance() {
    return stateVariance;
  }

  /** {@return the variance of the noise on the observations} */
  public double getObservationVariance() {
    return observationVariance;
  }

  /** {@return whether the state's precision follows the predicted covariance} */
  public boolean isPropagatePrecision() {
    return propagatePrecision;
  }

  /** {@return whether C learns} */
  public boolean isLearnObservation() {
    return learnObservation;
  }

  @Override
  public InputType getOutputType(int layerIndex, InputType inputType) {
    return InputType.recurrent(nOut, series(inputType).getTimeSeriesLength());
  }

  @Override
  public void setNIn(InputType inputType, boolean override) {
    if (nIn <= 0 || override) {
      nIn = series(inputType).getSize();
    }
  }

  @Override
  public @Nullable InputPreProcessor getPreProcessorForInputType(InputType inputType) {
    return null;
  }

  @Override
  List<Parameter> parameters() {
    if (nIn > 0 && nIn <= controls) {
      throw new DL4JInvalidConfigException(
          "%s has %d input features and %d controls. Leave at least one feature as an observation."
              .formatted(label(), nIn, controls));
    }
    List<Parameter> all = new ArrayList<>();
    all.add(randomMatrix(TemporalFilter.TRANSITION_KEY, Parameter.Role.WEIGHT, nOut, nOut));
    if (controls > 0) {
      all.add(randomMatrix(TemporalFilter.CONTROL_KEY, Parameter.Role.WEIGHT, nOut, controls));
    }
    all.add(
        randomMatrix(
            TemporalFilter.OBSERVATION_KEY,
            learnObservation ? Parameter.Role.WEIGHT : Parameter.Role.OTHER,
            Math.max(0, nIn - controls),
            nOut));
    return all;
  }

  @Override
  List<Object> settings() {
    return List.of(
        controls, stateVariance, observationVariance, propagatePrecision, learnObservation);
  }

  @Override
  CustomRuntime<?> newRuntime(NeuralNetConfiguration conf, DataType dataType) {
    return new TemporalRuntime(conf, dataType);
  }

  /** Builds a {@link TemporalLayer}. */
  @SuppressWarnings("unchecked") // DL4J declares build() with a type parameter.
  public static final class Builder extends FeedForwardLayer.Builder<Builder> {
    private int controls;
    private double stateVariance = 1;
    private double observationVariance = 1;
    private boolean propagatePrecision;
    private boolean learnObservation = true;

    /** Starts with a linear model. */
    public Builder() {
      activationFn = new ActivationIdentity();
    }

    /**
     * Sets how many of the input's last features are controls; none unless set.
     *
     * @param count 0 or more, and fewer than the features
     * @return this builder
     * @throws IllegalArgumentException if the count is negative
     */
    public Builder controls(int count) {
      if (count < 0) {
        throw new IllegalArgumentException("controls is %d. Give zero or more.".formatted(count));
      }
      controls = count;
      return this;
    }

    /**
     * Sets the variance of the noise on the state; 1 unless set.
     *
     * @param variance above 0
     * @return this builder
     * @throws IllegalArgumentException if it is not positive and finite
     */
    public Builder stateVariance(double variance) {
      stateVariance = positive("stateVariance", variance);
      return this;
    }

    /**
     * Sets the variance of the noise on the observations; 1 unless set.
     *
     * @param variance above 0
     * @return this builder
     * @throws IllegalArgumentException if it is not positive and finite
     */
    public Builder observationVariance(double variance) {
      observationVariance = positive("observationVariance", variance);
      return this;
    }

    /**
     * Whether the state's precision is the inverse of the predicted covariance, which makes a
     * linear layer a Kalman filter, or the constant 1 / stateVariance. False unless set.
     *
     * @param propagated true to turn it on
     * @return this builder
     */
    public Builder propagatePrecision(boolean propagated) {
      propagatePrecision = propagated;
      return this;
    }

    /**
     * Whether C learns, or keeps the value that it is given. True unless set.
     *
     * @param learned true to turn it on
     * @return this builder
     */
    public Builder learnObservation(boolean learned) {
      learnObservation = learned;
      return this;
    }

    @Override
    public TemporalLayer build() {
      return new TemporalLayer(this);
    }
  }
}

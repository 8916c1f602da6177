package org.dl4jpc.layers;

import java.util.List;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.inputs.InputType;
import org.deeplearning4j.nn.conf.layers.FeedForwardLayer;
import org.deeplearning4j.nn.params.DefaultParamInitializer;
import org.dl4jpc.layers.internal.lateral.LateralRuntime;
import org.dl4jpc.layers.internal.runtime.CustomRuntime;
import org.dl4jpc.layers.internal.runtime.Parameter;
import org.nd4j.linalg.api.buffer.DataType;

/**
 * Neurons of one layer that predict each other: lateral predictive coding.
 *
 * <p>An input s drives the errors x by dx/dt = s − x − Wx, and the layer's output is their steady
 * state (I + W)⁻¹s. The weights "W" start at zero, keep a zero diagonal, and descend the cost
 * ½⟨|x|²⟩ + (λ/2N) Σ w², which needs no labels. As a network's last layer, it has that cost as its
 * loss and reads no labels. Further up, it learns the same way and passes errors through exactly.
 *
 * <p>An update that leaves an eigenvalue of I + W without a positive real part is taken back, and
 * later updates are halved. {@link LateralResponse} reads predictions and response times.
 *
 * <pre>{@code
 * new LateralLayer.Builder().penalty(0.1).build()
 * }</pre>
 */
public final class LateralLayer extends CustomLayer {
  private static final long serialVersionUID = 1L;

  private double penalty;
  private double rateFactor = 1;

  private LateralLayer() {}

  private LateralLayer(Builder builder) {
    super(builder);
    penalty = builder.penalty;
    nIn = Math.max(nIn, nOut);
    nOut = nIn;
    refuseIfSet(activationFn, "an activation");
    refuseIfSet(builder.getIDropout(), "dropout");
    refuseIfSet(weightNoise, "weight noise");
    refuseIfSet(weightInitFn, "a weight initialisation");
    initializeConstraints(builder);
  }

  /** {@return the penalty λ} */
  public double getPenalty() {
    return penalty;
  }

  /**
   * {@return what the stability guard has left of the learning rate: 1, halved for each violation}
   */
  public double getRateFactor() {
    return rateFactor;
  }

  private void halveRate() {
    rateFactor /= 2;
  }

  @Override
  public void setNIn(InputType inputType, boolean override) {
    super.setNIn(inputType, override);
    nOut = nIn;
  }

  @Override
  List<Parameter> parameters() {
    return List.of(
        Parameter.matrix(
            DefaultParamInitializer.WEIGHT_KEY,
            Parameter.Role.WEIGHT,
            nIn,
            nIn,
            view -> view.assign(0)));
  }

  @Override
  List<Object> settings() {
    return List.of(penalty, rateFactor);
  }

  @Override
  CustomRuntime<?> newRuntime(NeuralNetConfiguration conf, DataType dataType) {
    return new LateralRuntime(conf, dataType, LateralLayer::halveRate);
  }

  /** Builds a {@link LateralLayer}. Its size is that of its input. */
  @SuppressWarnings("unchecked") // DL4J declares build() with a type parameter.
  public static final class Builder extends FeedForwardLayer.Builder<Builder> {
    private double penalty = 1;

    /**
     * Sets the penalty λ on the squared weights; 1 unless set.
     *
     * @param penalty 0 or more
     * @return this builder
     * @throws IllegalArgumentException if it is negative or not finite
     */
    public Builder penalty(double penalty) {
      if (!(penalty >= 0) || Double.isInfinite(penalty)) {
        throw new IllegalArgumentException(
            "The penalty is %s. Give a finite number, zero or more.".formatted(penalty));
      }
      this.penalty = penalty;
      return this;
    }

    @Override
    public LateralLayer build() {
      return new LateralLayer(this);
    }
  }
}

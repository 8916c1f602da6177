package org.dl4jpc.layers;

import static java.util.Objects.requireNonNull;

import java.util.ArrayList;
import java.util.List;
import org.deeplearning4j.exception.DL4JInvalidConfigException;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.inputs.InputType;
import org.deeplearning4j.nn.conf.layers.FeedForwardLayer;
import org.deeplearning4j.nn.params.DefaultParamInitializer;
import org.dl4jpc.layers.internal.gaussian.Gaussians;
import org.dl4jpc.layers.internal.gaussian.SelfPredictionRuntime;
import org.dl4jpc.layers.internal.runtime.CustomRuntime;
import org.dl4jpc.layers.internal.runtime.Parameter;
import org.nd4j.linalg.activations.impl.ActivationIdentity;
import org.nd4j.linalg.api.buffer.DataType;

/**
 * Units that predict each other: an output layer with the errors ε = x − f(x)(M ⊙ W) − b for its
 * input x, and the loss ½ εᵀΠε − ½ ln det Π. It reads no labels, and its output is the prediction.
 *
 * <p>The mask M is its {@link Wiring}. On data it is a recurrent memory (Tang et al. 2023). On data
 * merged with {@link LatentLayer}s it is a graph with cycles (Salvatori et al. 2022). With no
 * wiring it is a prior on whatever it reads. The activation f is the identity unless set on its own
 * builder.
 *
 * <pre>{@code
 * new SelfPredictionLayer.Builder().wiring(Wiring.earlier()).precision(Precision.perUnit()).build()
 * }</pre>
 */
public final class SelfPredictionLayer extends CustomLayer {
  private static final long serialVersionUID = 1L;

  private Wiring wiring = Wiring.all();
  private Precision precision = Precision.fixed(1);
  private boolean hasBias = true;

  private SelfPredictionLayer() {}

  private SelfPredictionLayer(Builder builder) {
    super(builder);
    wiring = builder.wiring;
    precision = builder.precision;
    hasBias = builder.hasBias;
    if (nIn > 0 && nOut > 0 && nIn != nOut) {
      throw new IllegalArgumentException(
          "%s has nIn = %d and nOut = %d, and predicts its own input. Give one size."
              .formatted(label(), nIn, nOut));
    }
    nIn = Math.max(nIn, nOut);
    nOut = nIn;
    refuseIfSet(builder.getIDropout(), "dropout");
    refuseIfSet(weightNoise, "weight noise");
    if (wiring.kind() == Wiring.Kind.NONE && !(activationFn instanceof ActivationIdentity)) {
      refuseIfSet(activationFn, "an activation when it has no wiring");
    }
    initializeConstraints(builder);
  }

  /** {@return which units predict which} */
  public Wiring getWiring() {
    return wiring;
  }

  /** {@return the precision Π} */
  public Precision getPrecision() {
    return precision;
  }

  /** {@return whether it has the bias b} */
  public boolean isHasBias() {
    return hasBias;
  }

  @Override
  public void setNIn(InputType inputType, boolean override) {
    super.setNIn(inputType, override);
    nOut = nIn;
  }

  @Override
  List<Parameter> parameters() {
    if (wiring.units() > 0 && nIn > 0 && wiring.units() != nIn) {
      throw new DL4JInvalidConfigException(
          "%s has %d units, and its wiring's mask is for %d. Give a mask of shape [%2$d, %2$d]."
              .formatted(label(), nIn, wiring.units()));
    }
    List<Parameter> all = new ArrayList<>();
    if (wiring.kind() != Wiring.Kind.NONE) {
      all.add(
          denseWeights(DefaultParamInitializer.WEIGHT_KEY)
              .then(view -> view.muli(SelfPredictionRuntime.maskOf(this, view.dataType()))));
    }
    if (hasBias) {
      all.add(denseBias());
    }
    all.addAll(Gaussians.parameters(precision, nIn));
    return all;
  }

  @Override
  List<Object> settings() {
    return List.of(wiring, precision, hasBias);
  }

  @Override
  CustomRuntime<?> newRuntime(NeuralNetConfiguration conf, DataType dataType) {
    return new SelfPredictionRuntime(conf, dataType);
  }

  /** Builds a {@link SelfPredictionLayer}. Its size is that of its input. */
  @SuppressWarnings("unchecked") // DL4J declares build() with a type parameter.
  public static final class Builder extends FeedForwardLayer.Builder<Builder> {
    private Wiring wiring = Wiring.all();
    private Precision precision = Precision.fixed(1);
    private boolean hasBias = true;

    /** Starts with a linear layer, in which all units predict each other. */
    public Builder() {
      activationFn = new ActivationIdentity();
    }

    /**
     * Sets which units predict which; {@link Wiring#all} unless set.
     *
     * @param wiring the connections; a given mask needs a row for each unit
     * @return this builder
     */
    public Builder wiring(Wiring wiring) {
      this.wiring = requireNonNull(wiring, "wiring");
      return this;
    }

    /**
     * Sets the precision Π; 1 unless set.
     *
     * @param precision a fixed or a learned precision
     * @return this builder
     */
    public Builder precision(Precision precision) {
      this.precision = requireNonNull(precision, "precision");
      return this;
    }

    /**
     * Whether it has the bias b. True unless set.
     *
     * @param used true to turn it on
     * @return this builder
     */
    public Builder hasBias(boolean used) {
      hasBias = used;
      return this;
    }

    @Override
    public SelfPredictionLayer build() {
      return new SelfPredictionLayer(this);
    }
  }
}

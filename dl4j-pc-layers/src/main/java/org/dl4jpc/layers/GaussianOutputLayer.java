package org.dl4jpc.layers;

import static java.util.Objects.requireNonNull;

import java.util.ArrayList;
import java.util.List;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.layers.FeedForwardLayer;
import org.deeplearning4j.nn.params.DefaultParamInitializer;
import org.dl4jpc.layers.internal.gaussian.GaussianOutputRuntime;
import org.dl4jpc.layers.internal.gaussian.Gaussians;
import org.dl4jpc.layers.internal.runtime.CustomRuntime;
import org.dl4jpc.layers.internal.runtime.Parameter;
import org.nd4j.linalg.activations.impl.ActivationIdentity;
import org.nd4j.linalg.api.buffer.DataType;

/**
 * A dense output layer with the loss ½ εᵀΠε − ½ ln det Π, where ε is the label less the output.
 *
 * <p>Its activation is the identity unless set on its own builder. It also trains by backprop.
 *
 * <pre>{@code
 * new GaussianOutputLayer.Builder().nOut(10).precision(Precision.perUnit()).build()
 * }</pre>
 */
public final class GaussianOutputLayer extends CustomLayer {
  private static final long serialVersionUID = 1L;

  private Precision precision = Precision.fixed(1);

  private GaussianOutputLayer() {}

  private GaussianOutputLayer(Builder builder) {
    super(builder);
    precision = builder.precision;
    initializeConstraints(builder);
  }

  /** {@return the precision Π} */
  public Precision getPrecision() {
    return precision;
  }

  @Override
  List<Parameter> parameters() {
    List<Parameter> all =
        new ArrayList<>(List.of(denseWeights(DefaultParamInitializer.WEIGHT_KEY), denseBias()));
    all.addAll(Gaussians.parameters(precision, nOut));
    return all;
  }

  @Override
  List<Object> settings() {
    return List.of(precision);
  }

  @Override
  CustomRuntime<?> newRuntime(NeuralNetConfiguration conf, DataType dataType) {
    return new GaussianOutputRuntime(conf, dataType);
  }

  /** Builds a {@link GaussianOutputLayer}. */
  @SuppressWarnings("unchecked") // DL4J declares build() with a type parameter.
  public static final class Builder extends FeedForwardLayer.Builder<Builder> {
    private Precision precision = Precision.fixed(1);

    /** Starts with the identity activation and precision 1, which give half the squared error. */
    public Builder() {
      activationFn = new ActivationIdentity();
    }

    /**
     * Sets the precision Π.
     *
     * @param precision a fixed or a learned precision; 1 unless set
     * @return this builder
     */
    public Builder precision(Precision precision) {
      this.precision = requireNonNull(precision, "precision");
      return this;
    }

    @Override
    public GaussianOutputLayer build() {
      return new GaussianOutputLayer(this);
    }
  }
}

package org.dl4jpc.layers;

import java.util.ArrayList;
import java.util.List;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.layers.FeedForwardLayer;
import org.deeplearning4j.nn.params.DefaultParamInitializer;
import org.dl4jpc.layers.internal.algebra.HostMatrices;
import org.dl4jpc.layers.internal.relaxed.RelaxedDenseRuntime;
import org.dl4jpc.layers.internal.runtime.CustomRuntime;
import org.dl4jpc.layers.internal.runtime.Parameter;
import org.ejml.dense.row.factory.DecompositionFactory_DDRM;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;

/**
 * A dense layer without three assumptions that brains are unlikely to meet (Millidge et al.,
 * "Predictive coding: a theoretical and experimental review", section 3.3).
 *
 * <p>Its parameters are the weights "W" and the bias "b", and, as its options need them, the
 * feedback weights "B" and the error connections "Psi".
 *
 * <pre>{@code
 * new RelaxedDenseLayer.Builder().nOut(128).feedbackDerivative(false).build()
 * }</pre>
 */
public final class RelaxedDenseLayer extends CustomLayer {
  private static final long serialVersionUID = 1L;

  private boolean feedbackWeights;
  private boolean feedbackDerivative;
  private boolean errorConnections;

  private RelaxedDenseLayer() {}

  private RelaxedDenseLayer(Builder builder) {
    super(builder);
    feedbackWeights = builder.feedbackWeights;
    feedbackDerivative = builder.feedbackDerivative;
    errorConnections = builder.errorConnections;
    initializeConstraints(builder);
  }

  /** {@return whether errors return through weights of their own} */
  public boolean isFeedbackWeights() {
    return feedbackWeights;
  }

  /** {@return whether returning errors are scaled by the activation's derivative} */
  public boolean isFeedbackDerivative() {
    return feedbackDerivative;
  }

  /** {@return whether values reach their error units through a learned matrix} */
  public boolean isErrorConnections() {
    return errorConnections;
  }

  @Override
  List<Parameter> parameters() {
    List<Parameter> all =
        new ArrayList<>(List.of(denseWeights(DefaultParamInitializer.WEIGHT_KEY), denseBias()));
    if (feedbackWeights) {
      all.add(denseWeights(RelaxedDenseRuntime.FEEDBACK_KEY));
    }
    if (errorConnections) {
      all.add(
          Parameter.matrix(
              RelaxedDenseRuntime.CONNECTIONS_KEY,
              Parameter.Role.OTHER,
              nOut,
              nOut,
              RelaxedDenseLayer::fillOrthogonal));
    }
    return all;
  }

  /** A random rotation mixes all the units, and is as far from singular as a matrix can be. */
  private static void fillOrthogonal(INDArray view) {
    var qr = DecompositionFactory_DDRM.qr(view.rows(), view.rows());
    qr.decompose(HostMatrices.toHost(Nd4j.randn(DataType.DOUBLE, view.shape())));
    view.assign(HostMatrices.toArray(qr.getQ(null, false), view.dataType()));
  }

  @Override
  List<Object> settings() {
    return List.of(feedbackWeights, feedbackDerivative, errorConnections);
  }

  @Override
  CustomRuntime<?> newRuntime(NeuralNetConfiguration conf, DataType dataType) {
    return new RelaxedDenseRuntime(conf, dataType);
  }

  /** Builds a {@link RelaxedDenseLayer}. */
  @SuppressWarnings("unchecked") // DL4J declares build() with a type parameter.
  public static final class Builder extends FeedForwardLayer.Builder<Builder> {
    private boolean feedbackWeights = true;
    private boolean feedbackDerivative = true;
    private boolean errorConnections;

    /**
     * Whether errors return through a matrix that starts at random and gets the same updates as the
     * weights, in place of the weights' transpose. True unless set.
     *
     * @param own true to turn it on
     * @return this builder
     */
    public Builder feedbackWeights(boolean own) {
      feedbackWeights = own;
      return this;
    }

    /**
     * Whether returning errors are scaled by the activation's derivative. True unless set.
     *
     * @param used true to turn it on
     * @return this builder
     */
    public Builder feedbackDerivative(boolean used) {
      feedbackDerivative = used;
      return this;
    }

    /**
     * Whether the error is xΨ − μ, for a learned matrix Ψ, in place of x − μ. The layer's output is
     * then μΨ⁻¹, the value that leaves no error. Ψ is held near a rotation. False unless set.
     *
     * @param learned true to turn it on
     * @return this builder
     */
    public Builder errorConnections(boolean learned) {
      errorConnections = learned;
      return this;
    }

    @Override
    public RelaxedDenseLayer build() {
      return new RelaxedDenseLayer(this);
    }
  }
}

package org.dl4jpc.layers;

import static java.util.Objects.requireNonNull;

import java.util.List;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.inputs.InputType;
import org.deeplearning4j.nn.conf.layers.FeedForwardLayer;
import org.dl4jpc.layers.internal.latent.LatentRuntime;
import org.dl4jpc.layers.internal.runtime.CustomRuntime;
import org.dl4jpc.layers.internal.runtime.Parameter;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.factory.Nd4j;

/**
 * Free causes at the top of a generative model, under a {@link Prior}.
 *
 * <p>It reads a network input, which gives the causes' starting values: fit with zeros as the
 * features and the data as the labels, as {@link #startAtZero} arranges. In the forward pass it is
 * the identity, so {@code output(causes)} generates.
 *
 * <pre>{@code
 * new LatentLayer.Builder().nOut(16).prior(Prior.sparse(0.1)).build()
 * }</pre>
 */
public final class LatentLayer extends CustomLayer {
  private static final long serialVersionUID = 1L;

  private Prior prior = Prior.gaussian(1);

  private LatentLayer() {}

  private LatentLayer(Builder builder) {
    super(builder);
    prior = builder.prior;
    nIn = Math.max(nIn, nOut);
    nOut = nIn;
    refuseIfSet(activationFn, "an activation");
    refuseIfSet(builder.getIDropout(), "dropout");
    refuseIfSet(weightNoise, "weight noise");
  }

  /**
   * {@return the minibatch that makes a generative model explain the data, with its causes starting
   * at zero}
   *
   * @param data one example to a row; shared, not copied
   * @param causes the size of the latent layer
   */
  public static DataSet startAtZero(INDArray data, int causes) {
    return new DataSet(Nd4j.zeros(data.dataType(), data.size(0), causes), data);
  }

  /** {@return the prior over the causes} */
  public Prior getPrior() {
    return prior;
  }

  @Override
  public void setNIn(InputType inputType, boolean override) {
    super.setNIn(inputType, override);
    nOut = nIn;
  }

  @Override
  List<Parameter> parameters() {
    return List.of();
  }

  @Override
  List<Object> settings() {
    return List.of(prior);
  }

  @Override
  CustomRuntime<?> newRuntime(NeuralNetConfiguration conf, DataType dataType) {
    return new LatentRuntime(conf, dataType);
  }

  /** Builds a {@link LatentLayer}. Its size is nOut, or that of the network's input type. */
  @SuppressWarnings("unchecked") // DL4J declares build() with a type parameter.
  public static final class Builder extends FeedForwardLayer.Builder<Builder> {
    private Prior prior = Prior.gaussian(1);

    /**
     * Sets the prior; a standard Gaussian unless set.
     *
     * @param prior what is believed about the causes before any data is seen
     * @return this builder
     */
    public Builder prior(Prior prior) {
      this.prior = requireNonNull(prior, "prior");
      return this;
    }

    @Override
    public LatentLayer build() {
      return new LatentLayer(this);
    }
  }
}

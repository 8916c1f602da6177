package org.dl4jpc.layers;

import static java.util.Objects.requireNonNull;

import java.util.List;
import org.deeplearning4j.nn.conf.CNN2DFormat;
import org.deeplearning4j.nn.conf.InputPreProcessor;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.RNNFormat;
import org.deeplearning4j.nn.conf.inputs.InputType;
import org.deeplearning4j.nn.conf.layers.Convolution3D;
import org.deeplearning4j.nn.conf.layers.FeedForwardLayer;
import org.dl4jpc.layers.internal.gaussian.Gaussians;
import org.dl4jpc.layers.internal.gaussian.ValueRuntime;
import org.dl4jpc.layers.internal.runtime.CustomRuntime;
import org.dl4jpc.layers.internal.runtime.Parameter;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.buffer.DataType;

/**
 * Places a value node after any layer, and is the identity in the forward pass.
 *
 * <p>If a model contains value layers, they are its value nodes, and other layers have none. The
 * units of a learned {@link Precision} are features or channels; positions in an image or a time
 * series share them.
 *
 * <pre>{@code
 * .layer(new DenseLayer.Builder().nOut(64).build())
 * .layer(new BatchNormalization())
 * .layer(new ValueLayer())
 * }</pre>
 */
public final class ValueLayer extends CustomLayer {
  private static final long serialVersionUID = 1L;

  private Precision precision = Precision.fixed(1);
  private boolean unitsLast;

  /** A value node with precision 1. */
  public ValueLayer() {}

  private ValueLayer(Builder builder) {
    super(builder);
    precision = builder.precision;
    nIn = Math.max(nIn, nOut);
    nOut = nIn;
    refuseIfSet(activationFn, "an activation");
    refuseIfSet(builder.getIDropout(), "dropout");
    refuseIfSet(weightNoise, "weight noise");
    initializeConstraints(builder);
  }

  /** {@return how the node's errors are weighed} */
  public Precision getPrecision() {
    return precision;
  }

  /** {@return whether its input type has the features or channels last} */
  public boolean isUnitsLast() {
    return unitsLast;
  }

  @Override
  public InputType getOutputType(int layerIndex, InputType inputType) {
    return inputType;
  }

  @Override
  public @Nullable InputPreProcessor getPreProcessorForInputType(InputType inputType) {
    return null;
  }

  @Override
  public void setNIn(InputType inputType, boolean override) {
    long units;
    if (inputType instanceof InputType.InputTypeRecurrent series) {
      units = series.getSize();
      unitsLast = series.getFormat() == RNNFormat.NWC;
    } else if (inputType instanceof InputType.InputTypeConvolutional image) {
      units = image.getChannels();
      unitsLast = image.getFormat() == CNN2DFormat.NHWC;
    } else if (inputType instanceof InputType.InputTypeConvolutional3D volume) {
      units = volume.getChannels();
      unitsLast = volume.getDataFormat() == Convolution3D.DataFormat.NDHWC;
    } else {
      units = inputType.arrayElementsPerExample();
    }
    if (nIn <= 0 || override) {
      nIn = units;
    }
    nOut = nIn;
  }

  @Override
  boolean needsSizes() {
    return precision.kind() != Precision.Kind.FIXED;
  }

  @Override
  List<Parameter> parameters() {
    return Gaussians.parameters(precision, nIn);
  }

  @Override
  List<Object> settings() {
    return List.of(precision, unitsLast);
  }

  @Override
  CustomRuntime<?> newRuntime(NeuralNetConfiguration conf, DataType dataType) {
    return new ValueRuntime(conf, dataType);
  }

  /** Builds a {@link ValueLayer}. */
  @SuppressWarnings("unchecked") // DL4J declares build() with a type parameter.
  public static final class Builder extends FeedForwardLayer.Builder<Builder> {
    private Precision precision = Precision.fixed(1);

    /**
     * Sets how the node's errors are weighed; 1 unless set.
     *
     * @param precision a fixed or a learned precision
     * @return this builder
     */
    public Builder precision(Precision precision) {
      this.precision = requireNonNull(precision, "precision");
      return this;
    }

    @Override
    public ValueLayer build() {
      return new ValueLayer(this);
    }
  }
}

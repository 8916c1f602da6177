package org.dl4jpc.layers.internal.runtime;

import static java.util.Objects.requireNonNull;

import java.util.Arrays;
import org.deeplearning4j.exception.DL4JInvalidInputException;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.layers.FeedForwardLayer;
import org.deeplearning4j.nn.gradient.DefaultGradient;
import org.deeplearning4j.nn.gradient.Gradient;
import org.deeplearning4j.nn.layers.BaseLayer;
import org.dl4jpc.layers.internal.PcAware;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;

/** What all running custom layers share. */
public abstract class CustomRuntime<C extends FeedForwardLayer> extends BaseLayer<C>
    implements PcAware {
  private static final long serialVersionUID = 1L;

  private boolean attached;

  protected CustomRuntime(NeuralNetConfiguration conf, DataType dataType) {
    super(conf, dataType);
  }

  @Override
  public void attach() {
    attached = true;
  }

  @Override
  public boolean isPretrainLayer() {
    return false;
  }

  /** Names the layer in a message. */
  public final String label() {
    return LayerNames.label(layerConf());
  }

  protected final void refuseStockFit(String feature) {
    if (!attached) {
      throw new IllegalStateException(
          "%s has %s, which means nothing under backprop. Train the network that PcOptimizer.wrap(network) returns."
              .formatted(label(), feature));
    }
  }

  protected final INDArray gradientView(String key) {
    return requireNonNull(gradientViews.get(key));
  }

  /** The layer's gradient views, under DL4J's keys. */
  protected final Gradient allGradients() {
    Gradient all = new DefaultGradient();
    if (gradientViews != null) {
      gradientViews.forEach(all::setGradientFor);
    }
    return all;
  }

  /** The input in the network's type, once its shape is known to fit. */
  protected final INDArray checkedInput(int rank) {
    assertInputSet(false);
    if (input.rank() != rank || input.size(1) != layerConf().getNIn()) {
      throw new DL4JInvalidInputException(
          "%s expects an array of rank %d with %d features, and got shape %s. Check the data."
              .formatted(label(), rank, layerConf().getNIn(), Arrays.toString(input.shape())));
    }
    return input.castTo(dataType);
  }

  /** For a layer that reads series. */
  protected final void checkSeries(INDArray series, @Nullable INDArray mask) {
    if (series.rank() != 3 || series.size(1) != layerConf().getNIn()) {
      throw new DL4JInvalidInputException(
          "%s got a series of shape %s. Give [examples, %d, time]."
              .formatted(label(), Arrays.toString(series.shape()), layerConf().getNIn()));
    }
    long[] maskShape = {series.size(0), series.size(2)};
    if (mask != null && !Arrays.equals(mask.shape(), maskShape)) {
      throw new DL4JInvalidInputException(
          "%s got a mask of shape %s. Give %s: examples by time."
              .formatted(label(), Arrays.toString(mask.shape()), Arrays.toString(maskShape)));
    }
  }
}

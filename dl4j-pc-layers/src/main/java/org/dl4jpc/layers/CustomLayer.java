package org.dl4jpc.layers;

import java.util.Collection;
import java.util.List;
import org.deeplearning4j.exception.DL4JInvalidConfigException;
import org.deeplearning4j.nn.api.Layer;
import org.deeplearning4j.nn.api.ParamInitializer;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.RNNFormat;
import org.deeplearning4j.nn.conf.inputs.InputType;
import org.deeplearning4j.nn.conf.layers.FeedForwardLayer;
import org.deeplearning4j.nn.conf.memory.LayerMemoryReport;
import org.deeplearning4j.nn.conf.memory.MemoryReport;
import org.deeplearning4j.nn.params.DefaultParamInitializer;
import org.deeplearning4j.optimize.api.TrainingListener;
import org.dl4jpc.layers.internal.runtime.CustomRuntime;
import org.dl4jpc.layers.internal.runtime.LayerNames;
import org.dl4jpc.layers.internal.runtime.Parameter;
import org.dl4jpc.layers.internal.runtime.ParameterLayout;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;

/** The common type of the layers in this package. It cannot be extended from outside. */
public abstract class CustomLayer extends FeedForwardLayer {
  private static final long serialVersionUID = 1L;

  private static final ParamInitializer LAYOUT =
      new ParameterLayout(layer -> ((CustomLayer) layer).parameters());

  CustomLayer() {}

  CustomLayer(FeedForwardLayer.Builder<?> builder) {
    super(builder);
  }

  abstract List<Parameter> parameters();

  /** The layer's own settings, for equality. */
  abstract List<Object> settings();

  abstract CustomRuntime<?> newRuntime(NeuralNetConfiguration conf, DataType dataType);

  /** Whether the layer cannot run without knowing nIn and nOut. */
  boolean needsSizes() {
    return true;
  }

  @Override
  public Layer instantiate(
      NeuralNetConfiguration conf,
      Collection<TrainingListener> listeners,
      int index,
      INDArray paramsView,
      boolean initializeParams,
      DataType dataType) {
    if (needsSizes() && (nIn <= 0 || nOut <= 0)) {
      throw new DL4JInvalidConfigException(
          "%s has nIn = %d and nOut = %d. Set its size, or call setInputType on the network's builder."
              .formatted(label(), nIn, nOut));
    }
    CustomRuntime<?> layer = newRuntime(conf, dataType);
    layer.setListeners(listeners);
    layer.setIndex(index);
    layer.setParamsViewArray(paramsView);
    layer.setParamTable(initializer().init(conf, paramsView, initializeParams));
    return layer;
  }

  @Override
  public ParamInitializer initializer() {
    return LAYOUT;
  }

  @Override
  public LayerMemoryReport getMemoryReport(InputType inputType) {
    long count = initializer().numParams(this);
    InputType outputType = getOutputType(-1, inputType);
    return new LayerMemoryReport.Builder(layerName, getClass(), inputType, outputType)
        .standardMemory(count, getIUpdater() == null ? 0 : getIUpdater().stateSize(count))
        .workingMemory(0, 0, 0, outputType.arrayElementsPerExample())
        .cacheMemory(MemoryReport.CACHE_MODE_ALL_ZEROS, MemoryReport.CACHE_MODE_ALL_ZEROS)
        .build();
  }

  @Override
  public final boolean equals(@Nullable Object other) {
    return other instanceof CustomLayer layer
        && getClass() == layer.getClass()
        && super.equals(layer)
        && settings().equals(layer.settings());
  }

  @Override
  public final int hashCode() {
    return 31 * super.hashCode() + settings().hashCode();
  }

  /** Names the layer in a message. */
  final String label() {
    return LayerNames.label(this);
  }

  /** The input type of a layer that reads series. */
  final InputType.InputTypeRecurrent series(InputType inputType) {
    if (inputType instanceof InputType.InputTypeRecurrent series
        && series.getFormat() == RNNFormat.NCW) {
      return series;
    }
    throw new DL4JInvalidConfigException(
        "%s got the input type %s. Give InputType.recurrent(size), in NCW order."
            .formatted(label(), inputType));
  }

  /** An nIn × nOut matrix that starts from the layer's weight initialisation. */
  final Parameter denseWeights(String key) {
    return randomMatrix(key, Parameter.Role.WEIGHT, nIn, nOut);
  }

  final Parameter randomMatrix(String key, Parameter.Role role, long rows, long columns) {
    return Parameter.matrix(
        key,
        role,
        rows,
        columns,
        view ->
            getWeightInitFn()
                .init(
                    (double) rows,
                    (double) columns,
                    view.shape(),
                    'f',
                    view.reshape('f', new long[] {view.length()})));
  }

  final Parameter denseBias() {
    return Parameter.vector(
        DefaultParamInitializer.BIAS_KEY, Parameter.Role.BIAS, nOut, getBiasInit());
  }

  /** Refuses a builder option, inherited from DL4J, that the layer would otherwise ignore. */
  final void refuseIfSet(@Nullable Object value, String option) {
    if (value != null) {
      throw new IllegalArgumentException(
          "%s has no use for %s. Remove it, or put it in a layer of its own."
              .formatted(getClass().getSimpleName(), option));
    }
  }

  static double positive(String name, double value) {
    if (!(value > 0) || Double.isInfinite(value)) {
      throw new IllegalArgumentException(
          "%s is %s. Give a positive, finite number.".formatted(name, value));
    }
    return value;
  }
}

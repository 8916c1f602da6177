package org.dl4jpc.optim.internal.dl4j;

import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.deeplearning4j.nn.api.Layer;
import org.deeplearning4j.nn.api.Trainable;
import org.deeplearning4j.nn.conf.InputPreProcessor;
import org.deeplearning4j.nn.conf.RNNFormat;
import org.deeplearning4j.nn.conf.layers.BaseLayer;
import org.deeplearning4j.nn.conf.layers.BaseRecurrentLayer;
import org.deeplearning4j.nn.conf.layers.Cnn3DLossLayer;
import org.deeplearning4j.nn.conf.layers.CnnLossLayer;
import org.deeplearning4j.nn.conf.layers.Convolution1DLayer;
import org.deeplearning4j.nn.conf.layers.LossLayer;
import org.deeplearning4j.nn.conf.layers.RnnLossLayer;
import org.deeplearning4j.nn.conf.layers.RnnOutputLayer;
import org.deeplearning4j.nn.conf.layers.recurrent.Bidirectional;
import org.deeplearning4j.nn.graph.vertex.impl.FrozenVertex;
import org.deeplearning4j.nn.graph.vertex.impl.LayerVertex;
import org.deeplearning4j.nn.layers.BaseOutputLayer;
import org.deeplearning4j.nn.layers.FrozenLayer;
import org.deeplearning4j.nn.layers.FrozenLayerWithBackprop;
import org.deeplearning4j.nn.layers.recurrent.BidirectionalLayer;
import org.deeplearning4j.nn.layers.training.CenterLossOutputLayer;
import org.deeplearning4j.nn.layers.wrapper.BaseWrapperLayer;
import org.deeplearning4j.nn.params.CenterLossParamInitializer;
import org.deeplearning4j.util.TimeSeriesUtils;
import org.dl4jpc.layers.ValueLayer;
import org.dl4jpc.layers.internal.PcAware;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.memory.MemoryWorkspace;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.lossfunctions.ILossFunction;

/** Questions about DL4J's running layers that have no method of their own. */
public final class Layers {
  private Layers() {}

  /** The layer inside a wrapper, or the layer itself. */
  public static Layer unwrapOnce(Layer layer) {
    return layer instanceof BaseWrapperLayer wrapper ? wrapper.getUnderlying() : layer;
  }

  /** The forward layer, and the backward one. */
  public static List<Layer> directionsOf(BidirectionalLayer both) {
    return List.of((Layer) Fields.named("fwd", both), (Layer) Fields.named("bwd", both));
  }

  /** The layers that do the work, inside any wrappers. */
  public static Stream<Layer> inside(Layer layer) {
    if (layer instanceof BidirectionalLayer both) {
      return directionsOf(both).stream().flatMap(Layers::inside);
    }
    return unwrapOnce(layer) == layer ? Stream.of(layer) : inside(unwrapOnce(layer));
  }

  /** That of a running PreprocessorVertex. */
  public static InputPreProcessor preprocessorOf(Object vertex) {
    return (InputPreProcessor) Fields.named("preProcessor", vertex);
  }

  /** Whether a layer or a vertex is frozen, in either way. */
  public static boolean isFrozen(@Nullable Trainable owner) {
    Trainable inner = owner instanceof LayerVertex vertex ? vertex.getLayer() : owner;
    return inner instanceof FrozenLayer
        || inner instanceof FrozenLayerWithBackprop
        || inner instanceof FrozenVertex;
  }

  /** The layer inside either kind of frozen layer, or the layer itself. */
  public static Layer thaw(Layer layer) {
    return isFrozen(layer) ? unwrapOnce(layer) : layer;
  }

  /** A view of a FrozenLayer that sends errors back, or any other layer itself. */
  public static Layer passingErrors(Layer layer) {
    if (!(layer instanceof FrozenLayer)) {
      return layer;
    }
    Layer inner = unwrapOnce(layer);
    if (inner.numParams() > 0 && inner.getGradientsViewArray() == null) {
      // DL4J's backward pass writes a gradient, and gives a FrozenLayer no place for one.
      try (MemoryWorkspace outside = Nd4j.getMemoryManager().scopeOutOfWorkspaces()) {
        inner.setBackpropGradientsViewArray(
            Nd4j.zeros(inner.params().dataType(), inner.params().shape()));
      }
    }
    return new FrozenLayerWithBackprop(inner);
  }

  /** The parameters that follow the data, whose "gradient" is a step and owes nothing to errors. */
  public static Set<String> statisticKeys(Layer layer) {
    if (layer instanceof CenterLossOutputLayer) {
      return Set.of(CenterLossParamInitializer.CENTER_KEY);
    }
    if (layer.numParams() == 0) {
      return Set.of();
    }
    return layer.paramTable().keySet().stream()
        .filter(key -> !layer.updaterDivideByMinibatch(key))
        .collect(Collectors.toUnmodifiableSet());
  }

  /** Whether the layer has neither dropout nor weight noise. */
  public static boolean isQuiet(Layer layer) {
    var conf = layer.conf().getLayer();
    return conf.getIDropout() == null
        && !(conf instanceof BaseLayer base && base.getWeightNoise() != null);
  }

  /** Whether {@code miniBatch(false)} stops this output layer from dividing its score. */
  public static boolean heedsMiniBatchFlag(Layer layer) {
    return layer instanceof PcAware
        || (layer instanceof BaseOutputLayer && !(layer instanceof CenterLossOutputLayer));
  }

  /** Empty for a frozen layer that has none. */
  public static Map<String, INDArray> gradientViews(Layer layer) {
    INDArray flat = layer.getGradientsViewArray();
    return flat == null ? Map.of() : viewsOf(layer, flat);
  }

  /** How DL4J cuts a layer's flat array into parameters. */
  public static Map<String, INDArray> viewsOf(Layer layer, INDArray flat) {
    return layer.conf().getLayer().initializer().getGradientsFromFlattened(layer.conf(), flat);
  }

  /** The loss function of a stock output layer, or null. */
  public static @Nullable ILossFunction lossOf(org.deeplearning4j.nn.conf.layers.Layer conf) {
    if (conf instanceof org.deeplearning4j.nn.conf.layers.BaseOutputLayer output) {
      return output.getLossFn();
    }
    if (conf instanceof LossLayer plain) {
      return plain.getLossFn();
    }
    if (conf instanceof RnnLossLayer series) {
      return series.getLossFn();
    }
    if (conf instanceof CnnLossLayer image) {
      return image.getLossFn();
    }
    return conf instanceof Cnn3DLossLayer volume ? volume.getLossFn() : null;
  }

  /** Whether a layer's time series have the shape [examples, time, features]. */
  public static boolean hasFeaturesLast(Layer layer) {
    var conf = layer.conf().getLayer();
    if (conf instanceof ValueLayer marker) {
      return marker.isUnitsLast();
    }
    if (conf instanceof RnnOutputLayer series) {
      return series.getRnnDataFormat() == RNNFormat.NWC;
    }
    boolean ordered = conf instanceof BaseRecurrentLayer || conf instanceof Bidirectional;
    return ordered
        ? TimeSeriesUtils.getFormatFromRnnLayer(conf) == RNNFormat.NWC
        : conf instanceof Convolution1DLayer convolution
            && convolution.getRnnDataFormat() == RNNFormat.NWC;
  }
}

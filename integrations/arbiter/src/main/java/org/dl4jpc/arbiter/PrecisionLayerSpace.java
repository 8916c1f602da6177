package org.dl4jpc.arbiter;

import java.util.function.Consumer;
import org.deeplearning4j.arbiter.layers.FeedForwardLayerSpace;
import org.deeplearning4j.arbiter.optimize.api.ParameterSpace;
import org.deeplearning4j.nn.conf.layers.FeedForwardLayer;
import org.dl4jpc.arbiter.internal.Spaces;
import org.dl4jpc.layers.Precision;
import org.jspecify.annotations.Nullable;
import org.nd4j.shade.jackson.annotation.JsonProperty;

/** What the spaces of the layers with a {@link Precision} share. */
abstract class PrecisionLayerSpace<L extends FeedForwardLayer> extends CustomLayerSpace<L> {
  @JsonProperty private @Nullable ParameterSpace<Precision> precision;

  PrecisionLayerSpace() {}

  PrecisionLayerSpace(Builder<?> builder) {
    super(builder);
    precision = builder.precision;
  }

  /** Gives a layer's builder DL4J's own options at a point, and then the precision. */
  final void sample(FeedForwardLayer.Builder<?> layer, Consumer<Precision> setter, double[] point) {
    setLayerOptionsBuilder(layer, point);
    Spaces.sample(precision, point, setter);
  }

  abstract static class Builder<B> extends FeedForwardLayerSpace.Builder<B> {
    @Nullable ParameterSpace<Precision> precision;
  }
}

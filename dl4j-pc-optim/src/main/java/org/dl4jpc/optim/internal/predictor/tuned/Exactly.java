package org.dl4jpc.optim.internal.predictor.tuned;

import java.util.Optional;
import org.deeplearning4j.nn.api.Layer;
import org.dl4jpc.optim.internal.predictor.Layers;

/** Matches by exact class, since a subclass of a stock layer may compute anything. */
final class Exactly {
  private Exactly() {}

  static <C> Optional<C> of(Object conf, Class<C> type) {
    return conf.getClass() == type ? Optional.of(type.cast(conf)) : Optional.empty();
  }

  /** A wrapper answers with the configuration of the layer inside, and so never matches. */
  static <C> Optional<C> layer(Layer layer, Class<C> type) {
    return Layers.unwrapOnce(layer) == layer ? of(layer.conf().getLayer(), type) : Optional.empty();
  }

  /** The same for a class that DL4J also offers under a second name. */
  static <C> Optional<C> layer(Layer layer, Class<C> type, Class<? extends C> alias) {
    return layer(layer, type).or(() -> layer(layer, alias));
  }
}

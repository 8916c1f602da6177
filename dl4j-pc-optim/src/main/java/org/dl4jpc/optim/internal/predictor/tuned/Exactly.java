package org.dl4jpc.optim.internal.predictor.tuned;

import java.util.Optional;
import org.deeplearning4j.nn.api.Layer;
import org.dl4jpc.optim.internal.predictor.Fields;
import org.dl4jpc.optim.internal.predictor.Layers;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.api.shape.Shape;

/** Matches by exact class, since a subclass of a stock layer may compute anything. */
final class Exactly {
  private Exactly() {}

  static <C> Optional<C> of(Object conf, Class<C> type) {
    return conf.getClass() == type ? Optional.of(type.cast(conf)) : Optional.empty();
  }

  /** A wrapper answers with the configuration of the layer inside, and so never matches. */
  static <C> Optional<C> layer(Layer layer, Class<C> type) {
    return of(layer.conf().getLayer(), type)
        .filter(
            conf ->
                Layers.unwrapOnce(layer) == layer
                    && Fields.follows(layer, conf)
                    && hasOwnLayout(layer));
  }

  /** The same for a class that DL4J also offers under a second name. */
  static <C> Optional<C> layer(Layer layer, Class<C> type, Class<? extends C> alias) {
    return layer(layer, type).or(() -> layer(layer, alias));
  }

  /** A user can hand a layer any arrays, and the kernels read them as DL4J would lay them out. */
  private static boolean hasOwnLayout(Layer layer) {
    return layer.numParams() == 0
        || Layers.gradientViews(layer).entrySet().stream()
            .allMatch(view -> isLaidOutLike(layer.getParam(view.getKey()), view.getValue()));
  }

  private static boolean isLaidOutLike(INDArray parameter, INDArray view) {
    return parameter.dataType() == view.dataType()
        && parameter.length() == view.length()
        && Shape.hasDefaultStridesForShape(parameter)
        && (view.isVector()
            || view.length() == 1
            || (parameter.equalShapes(view) && parameter.ordering() == view.ordering()));
  }
}

package org.dl4jpc.optim.internal.predictor.tuned;

import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import org.deeplearning4j.nn.api.Layer;
import org.deeplearning4j.nn.conf.InputPreProcessor;
import org.deeplearning4j.nn.conf.graph.GraphVertex;
import org.dl4jpc.optim.internal.kernel.Kernels;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.dl4jpc.optim.internal.predictor.Fields;
import org.dl4jpc.optim.internal.predictor.Target;
import org.dl4jpc.optim.internal.predictor.TunedPredictor;
import org.jspecify.annotations.Nullable;

/** Offers each part of one model to the tuned predictors, which say what they cover. */
public final class TunedPredictors {
  private final Kernels kernels;
  private final List<Function<Layer, Optional<? extends TunedPredictor>>> layerPredictors;

  public TunedPredictors(Kernels kernels) {
    this.kernels = kernels;
    Tensor spare = kernels.tensor();
    layerPredictors =
        List.of(
            layer -> DensePredictor.covering(layer, kernels, spare),
            layer -> ConvolutionPredictor.covering(layer, kernels, spare),
            layer -> PoolingPredictor.coveringSliding(layer, kernels),
            layer -> PoolingPredictor.coveringGlobal(layer, kernels),
            layer -> BatchNormPredictor.covering(layer, kernels),
            layer -> ActivationPredictor.covering(layer, kernels));
  }

  public @Nullable TunedPredictor forLayer(Layer layer) {
    return layerPredictors.stream()
        .flatMap(predictor -> predictor.apply(layer).stream())
        .findFirst()
        .orElse(null);
  }

  public @Nullable TunedPredictor forOutput(Layer layer, Target target) {
    return DenseLossPredictor.covering(layer, target, kernels).orElse(null);
  }

  public @Nullable TunedPredictor forVertex(Object running, GraphVertex conf) {
    return !Fields.follows(running, conf)
        ? null
        : SumPredictor.covering(conf, kernels).orElse(null);
  }

  public @Nullable TunedPredictor forPreprocessor(InputPreProcessor preprocessor) {
    return ReshapePredictor.covering(preprocessor, kernels).orElse(null);
  }
}

package org.dl4jpc.optim.internal.predictor;

import java.util.Objects;
import org.deeplearning4j.nn.api.MaskState;
import org.jspecify.annotations.Nullable;
import org.nd4j.common.primitives.Pair;
import org.nd4j.linalg.api.ndarray.INDArray;

/** A feature mask on its way through a model. */
public record Mask(INDArray values, MaskState state) {
  public static @Nullable Mask of(@Nullable Pair<INDArray, MaskState> passed) {
    return passed == null || passed.getFirst() == null
        ? null
        : new Mask(
            passed.getFirst(), Objects.requireNonNullElse(passed.getSecond(), MaskState.Active));
  }
}

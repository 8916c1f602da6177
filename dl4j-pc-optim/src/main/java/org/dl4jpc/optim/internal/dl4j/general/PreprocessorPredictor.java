package org.dl4jpc.optim.internal.dl4j.general;

import static java.util.Objects.requireNonNull;

import java.util.Set;
import org.deeplearning4j.nn.conf.InputPreProcessor;
import org.deeplearning4j.nn.gradient.Gradient;
import org.deeplearning4j.nn.workspace.LayerWorkspaceMgr;
import org.dl4jpc.optim.internal.dl4j.Workspaces;
import org.dl4jpc.optim.internal.kernel.Kernels;
import org.dl4jpc.optim.internal.predictor.Mask;
import org.jspecify.annotations.Nullable;
import org.nd4j.common.primitives.Pair;
import org.nd4j.linalg.api.ndarray.INDArray;

/** The general predictor of a layer's input preprocessor. */
final class PreprocessorPredictor extends GeneralPredictor {
  private final InputPreProcessor preprocessor;
  private int examples;

  PreprocessorPredictor(InputPreProcessor preprocessor, Kernels kernels, Workspaces workspaces) {
    super(kernels, workspaces, Set.of());
    this.preprocessor = preprocessor;
  }

  @Override
  INDArray forward(INDArray[] values, boolean first, LayerWorkspaceMgr memory) {
    // A graph counts the rows of its labels as examples, also where each time has a row.
    examples = values[0].rank() == 3 ? (int) values[0].size(0) : pass().examples();
    return preprocessor.preProcess(values[0], pass().examples(), memory);
  }

  @Override
  Pair<@Nullable Gradient, INDArray[]> backward(INDArray error, LayerWorkspaceMgr memory) {
    return new Pair<>(null, new INDArray[] {preprocessor.backprop(error, examples, memory)});
  }

  @Override
  public @Nullable Mask maskAfter(@Nullable Mask[] inputs) {
    Mask mask = requireNonNull(inputs[0]);
    return maskOf(
        preprocessor.feedForwardMaskArray(mask.values(), stateOf(mask), pass().examples()));
  }
}

package org.dl4jpc.optim.internal.dl4j.general;

import static java.util.Objects.requireNonNull;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Supplier;
import org.deeplearning4j.nn.api.MaskState;
import org.deeplearning4j.nn.gradient.Gradient;
import org.deeplearning4j.nn.workspace.ArrayType;
import org.deeplearning4j.nn.workspace.LayerWorkspaceMgr;
import org.dl4jpc.optim.internal.dl4j.Workspaces;
import org.dl4jpc.optim.internal.kernel.Kernels;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.dl4jpc.optim.internal.op.Pass;
import org.dl4jpc.optim.internal.predictor.Mask;
import org.dl4jpc.optim.internal.predictor.ParameterGradient;
import org.dl4jpc.optim.internal.predictor.Predictor;
import org.dl4jpc.optim.internal.predictor.RandomState;
import org.jspecify.annotations.Nullable;
import org.nd4j.common.primitives.Pair;
import org.nd4j.linalg.api.memory.MemoryWorkspace;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;

/**
 * Drives a part of a model through DL4J's own forward and backward methods.
 *
 * <p>DL4J's backward pass uses up what its forward pass left: dropout masks, noisy weights, cached
 * terms. So each backward pass but a minibatch's first follows a forward pass of its own, and that
 * replays the random numbers of the first, which holds all noise still. Layers get copies of every
 * tensor, since they may overwrite them.
 */
abstract class GeneralPredictor implements Predictor {
  final Kernels kernels;
  final Workspaces workspaces;
  private final Set<String> statisticKeys;
  private final Map<String, INDArray> statistics = new HashMap<>();
  private final List<ParameterGradient> gradient = new ArrayList<>();
  private Tensor[] inputs = {};
  private @Nullable Pass pass;
  private @Nullable RandomState firstDraw;
  private boolean primed;
  private boolean statisticsKept;

  GeneralPredictor(Kernels kernels, Workspaces workspaces, Set<String> statisticKeys) {
    this.workspaces = workspaces;
    this.kernels = kernels;
    this.statisticKeys = statisticKeys;
  }

  abstract INDArray forward(INDArray[] values, boolean first, LayerWorkspaceMgr memory);

  abstract Pair<@Nullable Gradient, INDArray[]> backward(INDArray error, LayerWorkspaceMgr memory);

  final Pass pass() {
    return requireNonNull(pass);
  }

  @Override
  public void begin(Pass newPass) {
    pass = newPass;
    firstDraw = null;
    statisticsKept = false;
  }

  @Override
  public void predict(Tensor[] newInputs, Tensor prediction) {
    boolean first = take(newInputs);
    primed = first;
    try (MemoryWorkspace call = workspaces.openCall()) {
      LayerWorkspaceMgr held = workspaces.holding();
      kernels.load(
          first ? forward(copyInputs(held), true, held) : replay(this::forwardAgain), prediction);
      if (first && pass().moving() && !statisticKeys.isEmpty()) {
        // DL4J gives the feed-forward pass's statistics only in a backward pass.
        runBackward(kernels.toArray(prediction).assign(0));
      }
    }
  }

  @Override
  public void sendBack(Tensor error, @Nullable Tensor[] inputErrors) {
    try (MemoryWorkspace call = workspaces.openCall()) {
      INDArray[] results = runBackward(kernels.toArray(error));
      for (int i = 0; i < inputErrors.length; i++) {
        Tensor out = inputErrors[i];
        if (out != null) {
          loadError(results[i], inputs[i], out);
        }
      }
    }
  }

  @Override
  public void writeGradient(Tensor error, boolean sent) {
    if (!sent) {
      sendBack(error, new Tensor[0]);
    }
  }

  @Override
  public List<ParameterGradient> gradient() {
    return gradient;
  }

  /** Notes the inputs of a prediction, and tells whether it is the minibatch's first. */
  final boolean take(Tensor[] newInputs) {
    inputs = newInputs;
    boolean first = firstDraw == null;
    if (first) {
      firstDraw = RandomState.current();
    }
    return first;
  }

  final <T> T replay(Supplier<T> work) {
    return requireNonNull(firstDraw).replay(work);
  }

  final INDArray forwardAgain() {
    LayerWorkspaceMgr memory = workspaces.passing();
    return forward(copyInputs(memory), false, memory);
  }

  final INDArray[] copyInputs(LayerWorkspaceMgr memory) {
    try (MemoryWorkspace borrowed = memory.notifyScopeBorrowed(ArrayType.INPUT)) {
      return Arrays.stream(inputs)
          .map(input -> input.exact().map(INDArray::dup).orElseGet(() -> kernels.toArray(input)))
          .toArray(INDArray[]::new);
    }
  }

  /** An embedding, for one, gives no error for its input. */
  final void loadError(@Nullable INDArray error, Tensor input, Tensor out) {
    if (error == null) {
      kernels.zero(out.resizeLike(input));
    } else {
      kernels.load(error.reshape('c', input.shape()), out);
    }
  }

  private INDArray[] runBackward(INDArray error) {
    LayerWorkspaceMgr memory = workspaces.passing();
    Pair<@Nullable Gradient, INDArray[]> result =
        primed
            ? backward(error, memory)
            : replay(
                () -> {
                  forwardAgain();
                  return backward(error, memory);
                });
    primed = false;
    keep(result.getFirst());
    return result.getSecond();
  }

  /** Keeps a backward pass's gradient, with the running statistics of the minibatch's first. */
  final void keep(@Nullable Gradient written) {
    gradient.clear();
    if (written == null) {
      return;
    }
    try (MemoryWorkspace outside = Nd4j.getMemoryManager().scopeOutOfWorkspaces()) {
      written
          .gradientForVariable()
          .forEach(
              (key, view) -> {
                if (view != null) {
                  gradient.add(
                      new ParameterGradient(
                          key,
                          view.isAttached() ? view.detach() : view,
                          written.flatteningOrderForVariable(key)));
                  if (statisticKeys.contains(key)) {
                    holdStill(statistics.computeIfAbsent(key, unused -> view.dup()), view);
                  }
                }
              });
    }
    statisticsKept = true;
  }

  private void holdStill(INDArray kept, INDArray view) {
    if (statisticsKept) {
      view.assign(kept);
    } else {
      kept.assign(view);
    }
  }

  static MaskState stateOf(Mask mask) {
    return mask.applied() ? MaskState.Active : MaskState.Passthrough;
  }

  static @Nullable Mask maskOf(@Nullable Pair<INDArray, MaskState> passed) {
    return passed == null || passed.getFirst() == null
        ? null
        : new Mask(passed.getFirst(), passed.getSecond() != MaskState.Passthrough);
  }
}

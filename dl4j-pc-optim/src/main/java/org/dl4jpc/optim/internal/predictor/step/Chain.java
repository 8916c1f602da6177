package org.dl4jpc.optim.internal.predictor.step;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import java.util.ArrayList;
import java.util.List;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.dl4jpc.optim.internal.predictor.Pass;
import org.jspecify.annotations.Nullable;

/** Steps one after another. */
public final class Chain implements Step {
  private final List<Step> steps;
  private final Spares spares;
  private final List<Tensor> outputs;
  private final List<Step> active = new ArrayList<>();

  /** From this step on, all write to the chain's result. */
  private int lastToNeedRoom;

  private int firstToLearn;

  public Chain(List<Step> steps, Spares spares) {
    this.steps = steps;
    this.spares = spares;
    outputs = steps.stream().map(step -> spares.kernels().tensor()).toList();
  }

  @Override
  public long @Nullable [] fit(long[] shape, Pass pass) {
    active.clear();
    lastToNeedRoom = 0;
    firstToLearn = steps.size();
    long[] current = shape;
    for (Step step : steps) {
      current = step.fit(current, pass);
      if (current == null) {
        return null;
      }
      if (!step.isIdle()) {
        lastToNeedRoom = step.worksInPlace() ? lastToNeedRoom : active.size();
        firstToLearn = step.learns() ? Math.min(firstToLearn, active.size()) : firstToLearn;
        active.add(step);
      }
    }
    return current;
  }

  @Override
  public void forward(Tensor x, Tensor out) {
    if (active.isEmpty()) {
      spares.kernels().copy(x, out);
    }
    Tensor current = x;
    for (int i = 0; i < active.size(); i++) {
      Step step = active.get(i);
      Tensor next =
          i >= lastToNeedRoom ? out : i > 0 && step.worksInPlace() ? current : outputs.get(i);
      step.forward(current, next);
      current = next;
    }
  }

  @Override
  public void back(Tensor error, Tensor out) {
    sendBack(error, out, false);
  }

  @Override
  public void backAndLearn(Tensor error, Tensor out) {
    sendBack(error, out, true);
  }

  private void sendBack(Tensor error, Tensor out, boolean learning) {
    int last = 0;
    while (last < active.size() && active.get(last).passesErrors()) {
      last++;
    }
    if (last == active.size()) {
      spares.kernels().copy(error, out);
    }
    Tensor current = error;
    for (int i = active.size() - 1; i >= 0; i--) {
      Step step = active.get(i);
      boolean learns = learning && step.learns();
      if (step.passesErrors()) {
        if (learns) {
          step.learn(current, false);
        }
        continue;
      }
      Tensor next = i == last ? out : roomAfter(step, current, error);
      if (learns) {
        step.backAndLearn(current, next);
      } else {
        step.back(current, next);
      }
      current = replace(current, next, error);
    }
  }

  @Override
  public boolean learns() {
    return firstToLearn < active.size();
  }

  @Override
  public void learn(Tensor error, boolean sent) {
    Tensor current = error;
    for (int i = active.size() - 1; i >= firstToLearn; i--) {
      Step step = active.get(i);
      step.learn(current, sent);
      if (i > firstToLearn && !step.passesErrors()) {
        Tensor next = roomAfter(step, current, error);
        step.back(current, next);
        current = replace(current, next, error);
      }
    }
    replace(current, error, error);
  }

  /** Any error but the caller's is a spare, and may be overwritten. */
  private Tensor roomAfter(Step step, Tensor error, Tensor callers) {
    return step.worksInPlace() && error != callers ? error : spares.take();
  }

  /** Goes on to the next error, and gives the present one back if it is a spare. */
  @CanIgnoreReturnValue
  private Tensor replace(Tensor error, Tensor next, Tensor callers) {
    if (error != next && error != callers) {
      spares.give(error);
    }
    return next;
  }
}

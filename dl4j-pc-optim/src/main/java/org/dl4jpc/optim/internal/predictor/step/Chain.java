package org.dl4jpc.optim.internal.predictor.step;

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
    int last = 0;
    while (last < active.size() && active.get(last).passesErrors()) {
      last++;
    }
    if (last == active.size()) {
      spares.kernels().copy(error, out);
      return;
    }
    Tensor current = error;
    for (int i = active.size() - 1; i > last; i--) {
      current = through(active.get(i), current, error);
    }
    active.get(last).back(current, out);
    release(current, error);
  }

  @Override
  public boolean learns() {
    return firstToLearn < active.size();
  }

  @Override
  public void learn(Tensor error, boolean sent) {
    Tensor current = error;
    for (int i = active.size() - 1; i >= firstToLearn; i--) {
      active.get(i).learn(current, sent);
      current = i > firstToLearn ? through(active.get(i), current, error) : current;
    }
    release(current, error);
  }

  /** Sends an error through a step. Any but the caller's is a spare, and may be overwritten. */
  private Tensor through(Step step, Tensor error, Tensor callers) {
    if (step.passesErrors()) {
      return error;
    }
    Tensor next = step.worksInPlace() && error != callers ? error : spares.take();
    step.back(error, next);
    if (next != error) {
      release(error, callers);
    }
    return next;
  }

  private void release(Tensor error, Tensor callers) {
    if (error != callers) {
      spares.give(error);
    }
  }
}

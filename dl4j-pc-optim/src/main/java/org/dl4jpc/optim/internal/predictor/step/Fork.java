package org.dl4jpc.optim.internal.predictor.step;

import java.util.List;
import java.util.function.ObjIntConsumer;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.dl4jpc.optim.internal.predictor.Pass;
import org.jspecify.annotations.Nullable;

/** Two steps on one input, whose results are joined: the two directions of a recurrent layer. */
public final class Fork implements Step {
  private final List<Step> branches;
  private final Join join;
  private final Spares spares;
  private final Tensor[] results;

  public Fork(Step first, Step second, Join join, Spares spares) {
    branches = List.of(first, second);
    this.join = join;
    this.spares = spares;
    results = new Tensor[] {spares.kernels().tensor(), spares.kernels().tensor()};
  }

  @Override
  public long @Nullable [] fit(long[] shape, Pass pass) {
    long[] first = branches.get(0).fit(shape, pass);
    long[] second = branches.get(1).fit(shape, pass);
    return first == null || second == null ? null : join.fit(List.of(first, second));
  }

  @Override
  public void forward(Tensor x, Tensor out) {
    for (int i = 0; i < results.length; i++) {
      branches.get(i).forward(x, results[i]);
    }
    join.forward(results, out);
  }

  @Override
  public void back(Tensor error, Tensor out) {
    Tensor other = spares.take();
    eachError(error, (own, i) -> branches.get(i).back(own, i == 0 ? out : other));
    addAndRelease(other, out);
  }

  @Override
  public void backAndLearn(Tensor error, Tensor out) {
    Tensor other = spares.take();
    eachError(error, (own, i) -> branches.get(i).backAndLearn(own, i == 0 ? out : other));
    addAndRelease(other, out);
  }

  private void addAndRelease(Tensor spare, Tensor sum) {
    spares.kernels().combine(1, sum, 1, spare, sum);
    spares.give(spare);
  }

  @Override
  public boolean learns() {
    return true;
  }

  @Override
  public void learn(Tensor error, boolean sent) {
    eachError(error, (own, i) -> branches.get(i).learn(own, sent));
  }

  private void eachError(Tensor error, ObjIntConsumer<Tensor> use) {
    Tensor own = spares.take();
    for (int i = 0; i < results.length; i++) {
      join.back(results, i, error, own);
      use.accept(own, i);
    }
    spares.give(own);
  }
}

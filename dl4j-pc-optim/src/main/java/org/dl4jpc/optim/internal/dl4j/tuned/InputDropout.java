package org.dl4jpc.optim.internal.dl4j.tuned;

import static java.util.Objects.requireNonNull;

import org.deeplearning4j.nn.api.Layer;
import org.deeplearning4j.nn.conf.dropout.Dropout;
import org.deeplearning4j.nn.conf.dropout.IDropout;
import org.dl4jpc.optim.internal.dl4j.Workspaces;
import org.dl4jpc.optim.internal.kernel.Kernels;
import org.dl4jpc.optim.internal.kernel.Scratch;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.dl4jpc.optim.internal.op.Op;
import org.dl4jpc.optim.internal.op.Pass;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.memory.MemoryWorkspace;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;

/**
 * A layer's plain dropout, if it has any, drawn once a minibatch and kept as a tensor of factors.
 */
public final class InputDropout implements Op {
  /** How a stock layer applies it. */
  public enum Manner {
    USUAL,
    /** A few layers do not apply it to errors, and fixed predictions match that. */
    FORWARD_ONLY,
    /** To a series as a matrix, with a row for each time and example. */
    AS_ROWS
  }

  private final Layer layer;
  private final Manner manner;
  private final Kernels kernels;
  private final Tensor factors;
  private @Nullable IDropout dropout;
  private boolean drawn;
  private boolean moving;

  public InputDropout(Layer layer, Manner manner, Kernels kernels) {
    this.layer = layer;
    this.manner = manner;
    this.kernels = kernels;
    factors = kernels.tensor();
  }

  /** DL4J's plain dropout does nothing but multiply. */
  @Override
  public long @Nullable [] fit(long[] shape, Pass pass) {
    dropout = pass.training() ? layer.conf().getLayer().getIDropout() : null;
    drawn = false;
    moving = pass.moving();
    return dropout == null || dropout.getClass() == Dropout.class ? shape : null;
  }

  @Override
  public boolean isIdle() {
    return dropout == null;
  }

  @Override
  public boolean worksInPlace() {
    return true;
  }

  @Override
  public void forward(Tensor x, Tensor out) {
    if (!drawn) {
      drawn = true;
      draw(requireNonNull(dropout), x);
    }
    kernels.multiply(x, factors, out);
  }

  private void draw(IDropout noise, Tensor x) {
    boolean asRows = manner == Manner.AS_ROWS;
    try (MemoryWorkspace scratch = Scratch.open()) {
      INDArray ones =
          Nd4j.createUninitialized(
                  kernels.type(),
                  asRows ? new long[] {x.columns(), x.rows()} : x.shape(),
                  asRows ? 'f' : x.order())
              .assign(1);
      kernels.load(
          noise.applyDropout(
              ones, ones, layer.getIterationCount(), layer.getEpochCount(), Workspaces.inScratch()),
          factors);
      noise.clear();
    }
  }

  @Override
  public boolean passesErrors() {
    return manner == Manner.FORWARD_ONLY && !moving;
  }

  @Override
  public void back(Tensor error, Tensor out) {
    kernels.multiply(error, factors, out);
  }
}

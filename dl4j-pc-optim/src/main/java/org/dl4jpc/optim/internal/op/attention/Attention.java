package org.dl4jpc.optim.internal.op.attention;

import java.util.List;
import java.util.function.Supplier;
import org.dl4jpc.optim.internal.kernel.SelfAttention;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.dl4jpc.optim.internal.op.BufferPool;
import org.dl4jpc.optim.internal.op.Masks;
import org.dl4jpc.optim.internal.op.Op;
import org.dl4jpc.optim.internal.op.Pass;
import org.dl4jpc.optim.internal.op.Shapes;
import org.dl4jpc.optim.internal.op.Weights;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.shade.guava.collect.Lists;

/** A layer's {@link SelfAttention}. */
public final class Attention implements Op {
  /** Stock DL4J gives this layer twice its true gradient, and fixed predictions match that. */
  private static final double STOCK_GAIN = 2;

  private final List<Weights> projections;
  private final Supplier<@Nullable INDArray> masks;
  private final BufferPool buffers;
  private final SelfAttention kernel;
  private final Tensor present;
  private boolean masked;
  private double gain;

  /** The projections are those of queries, keys, values and the result; or none. */
  public Attention(
      List<Weights> projections,
      int heads,
      Supplier<@Nullable INDArray> masks,
      BufferPool buffers) {
    this.projections = projections;
    this.masks = masks;
    this.buffers = buffers;
    kernel = buffers.kernels().selfAttention(heads);
    present = buffers.kernels().tensor();
  }

  @Override
  public long @Nullable [] fit(long[] shape, Pass pass) {
    INDArray mask = masks.get();
    if (shape.length != 3
        || (learns() && shape[1] != projections.get(SelfAttention.QUERY).columns())
        || (mask != null && !Masks.isBinary(mask, shape[0], shape[2]))) {
      return null;
    }
    masked = mask != null;
    gain = pass.moving() ? 1 : STOCK_GAIN;
    if (mask != null) {
      buffers.kernels().load(mask.castTo(buffers.kernels().type()), present);
    }
    return learns() ? Shapes.with(shape, 1, projections.get(SelfAttention.OUT).columns()) : shape;
  }

  @Override
  public void forward(Tensor x, Tensor out) {
    kernel.attend(Lists.transform(projections, Weights::values), x, masked ? present : null, out);
  }

  @Override
  public void back(Tensor error, Tensor out) {
    sendBack(error, out, List.of());
  }

  @Override
  public boolean learns() {
    return !projections.isEmpty();
  }

  @Override
  public void learn(Tensor error, boolean sent) {
    sendBack(error, null, projections);
  }

  @Override
  public void backAndLearn(Tensor error, Tensor out) {
    sendBack(error, out, projections);
  }

  private void sendBack(Tensor error, @Nullable Tensor out, List<Weights> learning) {
    Tensor gained = buffers.take();
    buffers.kernels().combine(gain, error, 0, error, gained);
    kernel.sendBack(gained, out, Lists.transform(learning, Weights::gradient));
    buffers.give(gained);
  }
}

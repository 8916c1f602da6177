package org.dl4jpc.optim.internal.op;

import org.nd4j.common.util.ArrayUtil;

/** Arithmetic on DL4J shapes, whose second axis is a tensor's rows. */
public final class Shapes {
  private Shapes() {}

  public static long[] with(long[] shape, int axis, long size) {
    long[] changed = shape.clone();
    changed[axis] = size;
    return changed;
  }

  public static int columns(long[] shape) {
    return Math.toIntExact(ArrayUtil.prodLong(shape) / shape[1]);
  }
}

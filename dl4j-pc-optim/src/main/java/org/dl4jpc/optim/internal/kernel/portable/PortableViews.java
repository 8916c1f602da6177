package org.dl4jpc.optim.internal.kernel.portable;

import org.dl4jpc.optim.internal.kernel.View;
import org.nd4j.linalg.api.blas.params.MMulTranspose;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.api.ops.DynamicCustomOp;
import org.nd4j.linalg.api.ops.impl.reduce.Mmul;
import org.nd4j.linalg.factory.Nd4j;

/** Copies and multiplies views as ND4J arrays. */
final class PortableViews {
  private PortableViews() {}

  static void copy(View x, View out) {
    for (int axis = 0; axis < x.rank(); axis++) {
      // ND4J has no negative strides.
      if (x.stride(axis) < 0 || out.stride(axis) < 0) {
        for (int i = 0; i < x.size(axis); i++) {
          copy(x.at(axis, i), out.at(axis, i));
        }
        return;
      }
    }
    INDArray target = array(out);
    Nd4j.exec(
        DynamicCustomOp.builder("assign").addInputs(target, array(x)).addOutputs(target).build());
  }

  static void product(View a, View b, boolean accumulate, View out) {
    if (out.rank() > 3) {
      for (int i = 0; i < out.size(0); i++) {
        product(a.at(0, i), b.at(0, i), accumulate, out.at(0, i));
      }
      return;
    }
    // BLAS is column-major, where a row-major a b is bᵀaᵀ.
    Nd4j.exec(
        new Mmul(
            array(b.transpose()),
            array(a.transpose()),
            array(out.transpose()),
            1,
            accumulate ? 1 : 0,
            MMulTranspose.allFalse()));
  }

  /** A repeated axis gets the size 1, for ND4J to broadcast. */
  private static INDArray array(View view) {
    long[] sizes = new long[view.rank()];
    long[] strides = new long[view.rank()];
    for (int axis = 0; axis < sizes.length; axis++) {
      sizes[axis] = view.stride(axis) == 0 ? 1 : view.size(axis);
      strides[axis] = Math.max(1, view.stride(axis));
    }
    INDArray flat = view.tensor().flat();
    char order = strides[0] < strides[strides.length - 1] ? 'f' : 'c';
    return Nd4j.create(flat.data(), sizes, strides, flat.offset() + view.offset(), order);
  }
}

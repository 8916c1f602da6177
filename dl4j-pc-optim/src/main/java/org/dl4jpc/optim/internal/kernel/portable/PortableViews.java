package org.dl4jpc.optim.internal.kernel.portable;

import org.dl4jpc.optim.internal.kernel.View;
import org.nd4j.linalg.api.blas.params.MMulTranspose;
import org.nd4j.linalg.api.ndarray.INDArray;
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
    INDArray source = x.array();
    INDArray target = out.array();
    if (source.equalShapes(target)) {
      target.assign(source);
    } else {
      // Only the custom op broadcasts.
      new NativeOp("assign", target, source).into(target);
    }
  }

  static void product(View a, View b, boolean accumulate, View out) {

    // BLAS is column-major, where a row-major a b is bᵀaᵀ.
    Nd4j.exec(
        new Mmul(
            b.transpose().array(),
            a.transpose().array(),
            out.transpose().array(),
            1,
            accumulate ? 1 : 0,
            MMulTranspose.allFalse()));
  }
}

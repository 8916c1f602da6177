package org.dl4jpc.optim.internal.op.array;

import java.util.Arrays;
import java.util.List;
import java.util.function.Predicate;
import org.dl4jpc.optim.internal.kernel.Kernels;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.dl4jpc.optim.internal.kernel.View;
import org.dl4jpc.optim.internal.op.Pass;
import org.jspecify.annotations.Nullable;

/**
 * The product of the matrices in two arrays' last two axes. Either both have the same earlier axes,
 * or the second has none.
 */
public final class MatrixProduct implements ArrayOp {
  private final boolean transposeFirst;
  private final boolean transposeSecond;
  private final Kernels kernels;
  private List<Layout> operands = List.of();
  private Layout result = Layout.rowMajor();

  /** Whether the first operand's earlier axes count as more rows of one matrix. */
  private boolean flattens;

  private Predicate<List<Layout>> applies = given -> true;

  public MatrixProduct(boolean transposeFirst, boolean transposeSecond, Kernels kernels) {
    this.transposeFirst = transposeFirst;
    this.transposeSecond = transposeSecond;
    this.kernels = kernels;
  }

  /** A tensor product of one axis with a matrix's first. It declines any axis but the last. */
  public static MatrixProduct contracting(int axis, Kernels kernels) {
    MatrixProduct product = new MatrixProduct(false, false, kernels);
    product.applies =
        given -> given.get(0).axis(axis) == given.get(0).rank() - 1 && given.get(1).rank() == 2;
    return product;
  }

  /** The result has its last axis as its rows, which a bias, a softmax or a layer norm wants. */
  @Override
  public @Nullable Fit fit(List<Layout> given, Pass pass) {
    Layout a = given.get(0);
    Layout b = given.get(1);
    int last = a.rank() - 1;
    flattens = a.rank() > 2 && b.rank() == 2 && !transposeFirst;
    if (a.rank() < 2
        || !applies.test(given)
        || !(flattens
            || (a.rank() == b.rank()
                && Arrays.equals(a.shape(), 0, last - 1, b.shape(), 0, last - 1)))
        || a.size(transposeFirst ? last - 1 : last)
            != b.size(b.rank() - (transposeSecond ? 1 : 2))) {
      return null;
    }
    int columns = b.size(b.rank() - (transposeSecond ? 2 : 1));
    operands = List.of(flattens ? a.withFirst(last) : forBlas(a), forBlas(b));
    result =
        flattens
            ? operands.get(0).withSize(last, columns)
            : Layout.rowMajor(a.shape())
                .withFirst(last)
                .withSize(last - 1, a.size(transposeFirst ? last : last - 1))
                .withSize(last, columns);
    return new Fit(operands, result);
  }

  /** One axis of each matrix must be the fastest. */
  private static Layout forBlas(Layout given) {
    int rank = given.rank();
    return given.order()[rank - 1] >= rank - 2 ? given : given.withLast(rank - 2);
  }

  private View first(Tensor tensor) {
    View view = flattens ? tensor.asMatrix().transpose() : operands.get(0).view(tensor);
    return transposeFirst ? view.transpose() : view;
  }

  private View second(Tensor tensor) {
    View view = operands.get(1).view(tensor);
    return transposeSecond ? view.transpose() : view;
  }

  private View result(Tensor tensor) {
    return flattens ? tensor.asMatrix().transpose() : result.view(tensor);
  }

  @Override
  public void forward(Tensor[] x, Tensor out) {
    kernels.product(first(x[0]), second(x[1]), false, result(out));
  }

  @Override
  public void back(Tensor[] x, int operand, Tensor error, Tensor out) {
    if (operand == 0) {
      kernels.product(result(error), second(x[1]).transpose(), false, first(out));
    } else {
      kernels.product(first(x[0]).transpose(), result(error), false, second(out));
    }
  }
}

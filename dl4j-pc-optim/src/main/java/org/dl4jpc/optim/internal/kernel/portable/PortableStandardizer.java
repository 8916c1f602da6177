package org.dl4jpc.optim.internal.kernel.portable;

import static java.util.Objects.requireNonNull;

import org.dl4jpc.optim.internal.kernel.ColumnStandardizer;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.jspecify.annotations.Nullable;

/** The two ops inside stock's layer norm. */
final class PortableStandardizer implements ColumnStandardizer {
  private static final int ALONG_COLUMNS = 0;

  private @Nullable Tensor input;

  @Override
  public void standardize(Tensor x, Tensor out) {
    input = x;
    new NativeOp("standardize", x.matrix())
        .integers(ALONG_COLUMNS)
        .into(out.resizeLike(x).matrix());
  }

  @Override
  public void sendBack(Tensor error, Tensor out) {
    new NativeOp("standardize_bp", requireNonNull(input).matrix(), error.matrix())
        .integers(ALONG_COLUMNS)
        .into(out.resizeLike(error).matrix());
  }
}

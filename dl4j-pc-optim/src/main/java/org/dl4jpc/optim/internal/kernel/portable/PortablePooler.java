package org.dl4jpc.optim.internal.kernel.portable;

import static java.util.Objects.requireNonNull;

import org.dl4jpc.optim.internal.kernel.Kernels;
import org.dl4jpc.optim.internal.kernel.Pooler;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.dl4jpc.optim.internal.kernel.Window;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.ndarray.INDArray;

/**
 * Pooling by ND4J's own ops. It treats channels and examples alike, so a tensor serves as it is, as
 * a batch with the channels last.
 */
final class PortablePooler implements Pooler {
  private static final int CHANNELS_LAST = 1;

  private final Kernels kernels;
  private final Window window;
  private final boolean max;
  private final double factor;
  private @Nullable Tensor pooled;

  /** The factor multiplies the maximum, or the average over the whole window. */
  PortablePooler(Kernels kernels, Window window, boolean max, double factor) {
    this.factor = Math.abs(factor - 1) < 1e-15 ? 1 : factor;
    this.kernels = kernels;
    this.window = window;
    this.max = max;
  }

  @Override
  public void pool(Tensor images, Tensor out) {
    pooled = images;
    out.resize(window.outputShape(images.examples(), images.rows()));
    op("", window.inputs(images).array()).into(window.outputs(out).array());
    kernels.combine(factor, out, 0, out, out);
  }

  @Override
  public void sendBack(Tensor error, Tensor imageError) {
    imageError.resize(window.inputShape(error.examples(), error.rows()));
    INDArray result = window.inputs(imageError).array();
    // An average reads only the shape of its images.
    INDArray images = max ? window.inputs(requireNonNull(pooled)).array() : result;
    op("_bp", images, window.outputs(error).array()).into(result);
    kernels.combine(factor, imageError, 0, imageError, imageError);
  }

  private NativeOp op(String suffix, INDArray... operands) {
    int countPadding = max ? 0 : 1;
    return new NativeOp((max ? "maxpool2d" : "avgpool2d") + suffix, operands)
        .window(window)
        .integers(countPadding, CHANNELS_LAST);
  }
}

package org.dl4jpc.optim.internal.op.array;

import static java.util.Objects.requireNonNull;

import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import org.dl4jpc.optim.internal.kernel.Convolver;
import org.dl4jpc.optim.internal.kernel.Kernels;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.dl4jpc.optim.internal.kernel.View;
import org.dl4jpc.optim.internal.kernel.Window;
import org.dl4jpc.optim.internal.op.Pass;
import org.dl4jpc.optim.internal.op.convolution.WindowSettings;
import org.jspecify.annotations.Nullable;

/** Convolves images with the filters that are its second operand. */
public final class ImageConvolution implements ArrayOp {
  /** The axes of the filters: output and input channels, and the window's y and x. */
  public enum Filters {
    YXIO(3, 2, 0),
    OIYX(0, 1, 2),
    OYXI(0, 3, 1),
    /** As YXIO, where each input channel has O filters of its own. */
    DEPTHWISE(3, 2, 0);

    private final int outputs;
    private final int inputs;
    private final int height;

    Filters(int outputs, int inputs, int height) {
      this.outputs = outputs;
      this.inputs = inputs;
      this.height = height;
    }
  }

  private final Function<int[], WindowSettings> settingsByKernel;
  private final Filters filters;
  private final boolean channelsLast;
  private final Kernels kernels;
  private Optional<Window> window = Optional.empty();
  private Layout weights = Layout.rowMajor();
  private @Nullable Convolver convolver;

  public ImageConvolution(
      Function<int[], WindowSettings> settingsByKernel,
      Filters filters,
      boolean channelsLast,
      Kernels kernels) {
    this.settingsByKernel = settingsByKernel;
    this.filters = filters;
    this.channelsLast = channelsLast;
    this.kernels = kernels;
  }

  @Override
  public @Nullable Fit fit(List<Layout> given, Pass pass) {
    if (given.get(0).rank() != 4 || given.get(1).rank() != 4) {
      return null;
    }
    Layout images = LayerOp.images(given.get(0), channelsLast);
    Layout stored = Layout.rowMajor(given.get(1).shape());
    long[] shape = images.tensorShape();
    Optional<Window> needed =
        settingsByKernel
            .apply(new int[] {stored.size(filters.height), stored.size(filters.height + 1)})
            .over(shape);
    if (needed.isEmpty() || shape[1] != stored.size(filters.inputs)) {
      return null;
    }
    int outputs = stored.size(filters.outputs);
    if (!needed.equals(window) || !stored.matches(weights)) {
      window = needed;
      weights = stored;
      convolver =
          filters == Filters.DEPTHWISE
              ? kernels.depthwiseConvolver(
                  needed.get(), tensor -> byTap(tensor).permute(1, 0, 2), outputs)
              : kernels.convolver(needed.get(), this::byTap);
    }
    int channels = filters == Filters.DEPTHWISE ? outputs * (int) shape[1] : outputs;
    return new Fit(
        List.of(images, stored),
        LayerOp.forTensor(images, needed.get().outputShape((int) shape[0], channels)));
  }

  /** By output, input and tap. */
  private View byTap(Tensor tensor) {
    View all = weights.view(tensor);
    return new View(
        tensor,
        0,
        new int[] {
          all.size(filters.outputs), all.size(filters.inputs), window.orElseThrow().taps()
        },
        new int[] {
          all.stride(filters.outputs), all.stride(filters.inputs), all.stride(filters.height + 1)
        });
  }

  @Override
  public void forward(Tensor[] x, Tensor out) {
    requireNonNull(convolver).convolve(x[1], x[0], out);
  }

  @Override
  public void back(Tensor[] x, int operand, Tensor error, Tensor out) {
    if (operand == 0) {
      requireNonNull(convolver).sendBack(x[1], error, out);
    } else {
      requireNonNull(convolver).weightGradient(x[0], error, out);
    }
  }
}

package org.dl4jpc.optim.internal.op.convolution;

import java.util.Optional;
import java.util.function.Function;
import org.dl4jpc.optim.internal.kernel.Kernels;
import org.dl4jpc.optim.internal.kernel.Pooler;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.dl4jpc.optim.internal.kernel.Window;
import org.dl4jpc.optim.internal.op.Shapes;

/** Pooling with the channels first. Upsampling is the transpose of a sum. */
public final class Pooling extends WindowOp<Pooler> {
  /** What is taken of the pixels under a window. */
  public enum Kind {
    MAX,
    SUM,
    AVERAGE
  }

  private final boolean collapses;

  private Pooling(
      Function<long[], Optional<Window>> windows,
      Kind kind,
      boolean transposed,
      boolean collapses,
      Kernels kernels) {
    super(windows, window -> pooler(window, kind, kernels), transposed);
    this.collapses = collapses;
  }

  /** An average counts the padding. */
  public static Pooling sliding(WindowSettings settings, Kind kind, Kernels kernels) {
    return new Pooling(settings::over, kind, false, false, kernels);
  }

  /** Over all the positions, which it takes for one series. Collapsing drops their axes. */
  public static Pooling whole(Kind kind, boolean collapses, Kernels kernels) {
    return new Pooling(
        shape -> {
          int positions = Shapes.columns(shape) / (int) shape[0];
          return WindowSettings.tiling(new int[] {positions, 1})
              .over(new long[] {shape[0], shape[1], positions});
        },
        kind,
        false,
        collapses,
        kernels);
  }

  public static Pooling upsampling(int[] size, Kernels kernels) {
    return new Pooling(WindowSettings.tiling(size)::toward, Kind.SUM, true, false, kernels);
  }

  /** A window of nothing but padding is left to DL4J. */
  private static Optional<Pooler> pooler(Window window, Kind kind, Kernels kernels) {
    return window.tapsInside().anyMatch(taps -> taps == 0)
        ? Optional.empty()
        : Optional.of(
            kind == Kind.MAX
                ? kernels.maxPooler(window)
                : kernels.sumPooler(window, kind == Kind.SUM ? 1 : 1.0 / window.taps()));
  }

  @Override
  long channelsFor(long channels) {
    return channels;
  }

  @Override
  int rankFor(int rank) {
    return collapses ? 2 : rank;
  }

  @Override
  void slide(Pooler fitted, Tensor images, Tensor out) {
    fitted.pool(images, out);
  }

  @Override
  void slideBack(Pooler fitted, Tensor outputs, Tensor images) {
    fitted.sendBack(outputs, images);
  }
}

package org.dl4jpc.optim.internal.kernel.cpu;

import org.dl4jpc.optim.internal.kernel.Pooler;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.dl4jpc.optim.internal.kernel.Window;

/** Sums the pixels under each window. That is its own transpose: the same runs move back. */
final class CpuSumPooler implements Pooler {
  private final Window window;
  private final float factor;
  private Runs.Run[] runs = {};
  private int examples;

  CpuSumPooler(Window window, float factor) {
    this.window = window;
    this.factor = factor;
  }

  @Override
  public void pool(Tensor images, Tensor out) {
    move(images, out.resize(window.outputShape(images.examples(), images.rows())), true);
  }

  @Override
  public void sendBack(Tensor error, Tensor imageError) {
    move(error, imageError.resize(window.inputShape(error.examples(), error.rows())), false);
  }

  private void move(Tensor source, Tensor target, boolean forward) {
    if (examples != source.examples()) {
      examples = source.examples();
      runs = Runs.inside(window, examples);
    }
    Team.share(
        source.rows(),
        30L * runs.length * source.rows(),
        (channel, lane) -> {
          CpuCopies.zero(target.floats(), channel * target.columns(), target.columns());
          long from = source.address((long) channel * source.columns());
          long to = target.address((long) channel * target.columns());
          for (Runs.Run run : runs) {
            long inImage = (long) run.inImage() * Float.BYTES;
            long inPooled = (long) run.inStretch() * Float.BYTES;
            OpenBlas.addRun(
                lane,
                factor,
                from + (forward ? inImage : inPooled),
                to + (forward ? inPooled : inImage),
                run.length());
          }
        });
  }
}

package org.dl4jpc.optim.internal.kernel.cpu;

import org.dl4jpc.optim.internal.kernel.Pooler;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.dl4jpc.optim.internal.kernel.Window;
import org.dl4jpc.optim.internal.kernel.cpu.blas.OpenBlas;
import org.dl4jpc.optim.internal.kernel.cpu.thread.WorkerPool;

/** Sums the pixels under each window. That is its own transpose: the same runs move back. */
final class CpuSumPooler implements Pooler {
  private final Window window;
  private final float factor;
  private ContiguousRuns.Run[] runs = {};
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
      runs = ContiguousRuns.inside(window, examples);
    }
    WorkerPool.share(
        source.rows(),
        30L * runs.length * source.rows(),
        (channel, local) -> {
          CpuCopies.zero(target.floats(), channel * target.columns(), target.columns());
          long from = source.address((long) channel * source.columns());
          long to = target.address((long) channel * target.columns());
          for (ContiguousRuns.Run run : runs) {
            long inImage = (long) run.inImage() * Float.BYTES;
            long inPooled = (long) run.inRange() * Float.BYTES;
            OpenBlas.addRun(
                local,
                factor,
                from + (forward ? inImage : inPooled),
                to + (forward ? inPooled : inImage),
                run.length());
          }
        });
  }
}

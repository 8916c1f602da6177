package org.dl4jpc.optim.internal.kernel.cpu;

import java.nio.FloatBuffer;
import org.dl4jpc.optim.internal.kernel.Convolver;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.dl4jpc.optim.internal.kernel.Window;
import org.dl4jpc.optim.internal.kernel.cpu.blas.OpenBlas;
import org.dl4jpc.optim.internal.kernel.cpu.thread.ThreadScratch;
import org.dl4jpc.optim.internal.kernel.cpu.thread.WorkerPool;

/** Convolves each channel by itself, as sums of shifted runs. */
final class CpuDepthwiseConvolver implements Convolver {
  private final Window window;
  private final int filtersPerChannel;
  private ContiguousRuns.Run[] runs = {};
  private int examples;

  CpuDepthwiseConvolver(Window window, int filtersPerChannel) {
    this.window = window;
    this.filtersPerChannel = filtersPerChannel;
  }

  /** One run of one filter: which weight it has, and its addresses in the image and the output. */
  private interface Visit {
    void at(ThreadScratch local, int weight, long inImage, long inOutput, int length);
  }

  /** Zeroes the result, which is one of the tensors, a channel at a time while that is in cache. */
  private void visitRuns(Tensor images, Tensor outputs, Tensor result, Visit visit) {
    if (examples != images.examples()) {
      examples = images.examples();
      runs = ContiguousRuns.inside(window, examples);
    }
    int resultShare = result.length() / images.rows();
    WorkerPool.share(
        images.rows(),
        (long) outputs.length() * window.taps() / 8,
        (channel, local) -> {
          CpuCopies.zero(result.floats(), channel * resultShare, resultShare);
          long image = images.address((long) channel * images.columns());
          for (int filter = channel * filtersPerChannel;
              filter < (channel + 1) * filtersPerChannel;
              filter++) {
            long output = outputs.address((long) filter * outputs.columns());
            for (ContiguousRuns.Run run : runs) {
              visit.at(
                  local,
                  filter * window.taps() + run.tap(),
                  image + (long) run.inImage() * Float.BYTES,
                  output + (long) run.inRange() * Float.BYTES,
                  run.length());
            }
          }
        });
  }

  @Override
  public void convolve(Tensor weights, Tensor images, Tensor out) {
    FloatBuffer factors = weights.floats();
    out.resize(window.outputShape(images.examples(), weights.rows()));
    visitRuns(
        images,
        out,
        out,
        (local, weight, image, output, length) ->
            OpenBlas.addRun(local, factors.get(weight), image, output, length));
  }

  @Override
  public void sendBack(Tensor weights, Tensor error, Tensor imageError) {
    FloatBuffer factors = weights.floats();
    imageError.resize(window.inputShape(error.examples(), weights.rows() / filtersPerChannel));
    visitRuns(
        imageError,
        error,
        imageError,
        (local, weight, image, output, length) ->
            OpenBlas.addRun(local, factors.get(weight), output, image, length));
  }

  @Override
  public void weightGradient(Tensor images, Tensor error, Tensor gradient) {
    FloatBuffer sums = gradient.floats();
    visitRuns(
        images,
        error,
        gradient,
        (local, weight, image, output, length) ->
            sums.put(
                weight, sums.get(weight) + (float) OpenBlas.dot(local, image, output, length)));
  }
}

package org.dl4jpc.optim.internal.kernel.cpu;

import org.dl4jpc.optim.internal.kernel.Convolver;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.dl4jpc.optim.internal.kernel.Window;

/**
 * Convolution as a product with unfolded patches, one row of output pixels at a time so that the
 * patches stay in cache. With the examples last, unfolding copies whole runs of memory.
 */
final class CpuConvolver implements Convolver {
  private final Window window;
  private final Window.Axis down;
  private final Window.Axis across;
  private final Tensor patches;

  /** The patches are only scratch space, which convolvers may share. */
  CpuConvolver(Window window, Tensor patches) {
    this.window = window;
    this.down = window.vertical();
    this.across = window.horizontal();
    this.patches = patches;
  }

  @Override
  public void convolve(Tensor weights, Tensor images, Tensor out) {
    out.resize(window.outputShape(images.examples(), weights.rows()));
    int width = preparePatches(images);
    for (int line = 0; line < down.output(); line++) {
      transfer(images, line, true);
      Blas.product(
          weights.rows(),
          width,
          patches.rows(),
          Blas.Block.whole(weights, false),
          Blas.Block.whole(patches, false),
          false,
          line(out, line));
    }
  }

  @Override
  public void sendBack(Tensor weights, Tensor error, Tensor imageError) {
    imageError.resize(window.inputShape(error.examples(), weights.columns() / window.taps()));
    Blas.zeroRun(imageError, 0, imageError.length());
    int width = preparePatches(imageError);
    for (int line = 0; line < down.output(); line++) {
      Blas.product(
          patches.rows(),
          width,
          weights.rows(),
          Blas.Block.whole(weights, true),
          line(error, line),
          false,
          Blas.Block.whole(patches, false));
      transfer(imageError, line, false);
    }
  }

  @Override
  public void weightGradient(Tensor images, Tensor error, Tensor gradient) {
    int width = preparePatches(images);
    for (int line = 0; line < down.output(); line++) {
      transfer(images, line, true);
      Blas.product(
          gradient.rows(),
          patches.rows(),
          width,
          line(error, line),
          Blas.Block.whole(patches, true),
          line > 0,
          Blas.Block.whole(gradient, false));
    }
  }

  private int preparePatches(Tensor images) {
    return patches
        .resize((long) across.output() * images.examples(), (long) images.rows() * window.taps())
        .columns();
  }

  private Blas.Block line(Tensor outputs, int line) {
    return new Blas.Block(outputs, line * patches.columns(), outputs.columns(), false);
  }

  /**
   * Copies the pixels under one line of outputs to the patches, or adds the patches back to them.
   */
  private void transfer(Tensor images, int line, boolean unfold) {
    int examples = images.examples();
    int width = patches.columns();
    for (int row = 0; row < patches.rows(); row++) {
      int tap = row % across.kernel();
      int y = down.source(line, row / across.kernel() % down.kernel());
      int first = across.firstInside(tap);
      int end = down.inside(y) ? across.endInside(tap) : first;
      if (unfold) {
        Blas.zeroRun(patches, row * width, first * examples);
        Blas.zeroRun(patches, row * width + end * examples, width - end * examples);
      }
      int pixelsInRun = across.stride() == 1 ? end - first : 1;
      int imageLine = (row / window.taps() * down.input() + y) * across.input();
      for (int x = first; x < end; x += pixelsInRun) {
        int inImage = (imageLine + across.source(x, tap)) * examples;
        int inPatches = row * width + x * examples;
        if (unfold) {
          patches.floats().put(inPatches, images.floats(), inImage, pixelsInRun * examples);
        } else {
          Blas.addRun(patches, inPatches, images, inImage, pixelsInRun * examples);
        }
      }
    }
  }
}

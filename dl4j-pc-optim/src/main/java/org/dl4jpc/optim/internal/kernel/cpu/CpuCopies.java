package org.dl4jpc.optim.internal.kernel.cpu;

import java.nio.FloatBuffer;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import org.dl4jpc.optim.internal.kernel.View;
import org.dl4jpc.optim.internal.kernel.cpu.thread.ThreadScratch;
import org.dl4jpc.optim.internal.kernel.cpu.thread.WorkerPool;

/** Copies between strided arrays, by whole runs where there are any. */
final class CpuCopies {
  private static final float[] ZEROS = new float[ThreadScratch.CHUNK];
  private static final int LEAST_BULK = 12;
  private static final int TILE = 16;
  private static final int TASK_ELEMENTS = 4096;

  /** How far one step along an axis moves in the source and in the target. */
  private record Axis(int size, int from, int to) {}

  private CpuCopies() {}

  static void zero(FloatBuffer target, int from, int length) {
    for (int done = 0; done < length; done += ZEROS.length) {
      target.put(from + done, ZEROS, 0, Math.min(ZEROS.length, length - done));
    }
  }

  static void run(FloatBuffer source, int from, FloatBuffer target, int to, int length) {
    if (length >= LEAST_BULK) {
      target.put(to, source, from, length);
      return;
    }
    for (int i = 0; i < length; i++) {
      target.put(to + i, source.get(from + i));
    }
  }

  static void copy(View x, View out) {
    List<Axis> axes = joinedAxes(x, out);
    Axis inner = axes.remove(axes.size() - 1);
    // In a transposition, the other axis of a tile is the one that the source has innermost.
    Axis outer =
        inner.from() == 1
            ? axes.get(axes.size() - 1)
            : Collections.min(
                axes,
                Comparator.comparingInt(
                    axis -> axis.size() == 1 ? Integer.MAX_VALUE : Math.abs(axis.from())));
    axes.remove(axes.lastIndexOf(outer));
    FloatBuffer source = x.tensor().floats();
    FloatBuffer target = out.tensor().floats();
    int range = Math.max(inner.from() == 1 ? 1 : TILE, TASK_ELEMENTS / inner.size());
    int ranges = (outer.size() + range - 1) / range;
    WorkerPool.share(
        out.length() / (inner.size() * outer.size()) * ranges,
        out.length() / (inner.from() == 1 ? 4 : 1),
        (index, local) -> {
          int first = index % ranges * range;
          int from = x.offset() + first * outer.from();
          int to = out.offset() + first * outer.to();
          for (int i = axes.size() - 1, rest = index / ranges;
              i >= 0;
              rest /= axes.get(i--).size()) {
            from += rest % axes.get(i).size() * axes.get(i).from();
            to += rest % axes.get(i).size() * axes.get(i).to();
          }
          copyPlane(
              source,
              from,
              target,
              to,
              new Axis(Math.min(range, outer.size() - first), outer.from(), outer.to()),
              inner);
        });
  }

  /** At least two axes, in the target's order, with those that continue each other joined. */
  private static List<Axis> joinedAxes(View x, View out) {
    List<Axis> axes = new ArrayList<>();
    for (int i = 0; i < out.rank(); i++) {
      if (out.size(i) > 1) {
        axes.add(new Axis(out.size(i), x.stride(i), out.stride(i)));
      }
    }
    axes.sort(Comparator.comparingInt(axis -> -Math.abs(axis.to())));
    for (int i = axes.size() - 1; i > 0; i--) {
      Axis outer = axes.get(i - 1);
      Axis inner = axes.get(i);
      if (outer.from() == inner.from() * inner.size() && outer.to() == inner.to() * inner.size()) {
        axes.set(i - 1, new Axis(outer.size() * inner.size(), inner.from(), inner.to()));
        axes.remove(i);
      }
    }
    while (axes.size() < 2) {
      axes.add(0, new Axis(1, 1, 1));
    }
    return axes;
  }

  private static void copyPlane(
      FloatBuffer source, int from, FloatBuffer target, int to, Axis outer, Axis inner) {
    if (inner.from() == 1 && inner.to() == 1) {
      for (int i = 0; i < outer.size(); i++) {
        run(source, from + i * outer.from(), target, to + i * outer.to(), inner.size());
      }
      return;
    }
    // Narrow tiles keep the source's lines in cache, even at strides of a power of two.
    for (int first = 0; first < inner.size(); first += TILE) {
      int end = Math.min(inner.size(), first + TILE);
      for (int i = 0; i < outer.size(); i++) {
        int read = from + i * outer.from();
        int write = to + i * outer.to();
        for (int j = first; j < end; j++) {
          target.put(write + j * inner.to(), source.get(read + j * inner.from()));
        }
      }
    }
  }
}

package org.dl4jpc.optim.internal.kernel.cpu;

import java.util.Arrays;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.dl4jpc.optim.internal.kernel.cpu.thread.ThreadScratch;
import org.dl4jpc.optim.internal.kernel.cpu.thread.WorkerPool;

/** The CPU kernels of the softmax and the cross-entropies. */
final class CpuProbabilities {
  /**
   * Just above what the exponential gives for the lowest logits, whose probabilities become zero.
   */
  private static final float LEAST_ODDS = 2e-35f;

  private static final int WIDEST_BAND = 512;

  private CpuProbabilities() {}

  static void softmax(Tensor logits, Tensor out) {
    int columns = logits.columns();
    inBands(
        logits,
        8,
        (local, from, count) -> {
          float[] values = local.a;
          float[] highest = local.b;
          float[] totals = local.c;
          logits.read(from, highest, count);
          for (int at = from + columns; at < logits.length(); at += columns) {
            logits.read(at, values, count);
            for (int i = 0; i < count; i++) {
              highest[i] = Math.max(highest[i], values[i]);
            }
          }
          Arrays.fill(totals, 0, count, 0);
          for (int at = from; at < logits.length(); at += columns) {
            logits.read(at, values, count);
            Loops.combine(-1, values, 1, highest, count);
            Loops.decay(values, values, count);
            for (int i = 0; i < count; i++) {
              values[i] = Math.max(0, values[i] - LEAST_ODDS);
              totals[i] += values[i];
            }
            out.write(at, values, count);
          }
          for (int at = from; at < logits.length(); at += columns) {
            out.read(at, values, count);
            for (int i = 0; i < count; i++) {
              values[i] /= totals[i];
            }
            out.write(at, values, count);
          }
        });
  }

  static void softmaxBack(Tensor error, Tensor probabilities, Tensor out) {
    inBands(
        error,
        3,
        (local, from, count) -> {
          float[] means = local.c;
          Arrays.fill(means, 0, count, 0);
          for (int at = from; at < error.length(); at += error.columns()) {
            error.read(at, local.a, count);
            probabilities.read(at, local.b, count);
            Loops.addProduct(local.a, local.b, means, count);
          }
          for (int at = from; at < error.length(); at += error.columns()) {
            error.read(at, local.a, count);
            probabilities.read(at, local.b, count);
            Loops.combine(1, local.a, -1, means, count);
            Loops.multiply(local.a, local.b, count);
            out.write(at, local.a, count);
          }
        });
  }

  /** Shares out bands of columns. */
  private static void inBands(Tensor x, int passes, ThreadScratch.Chunk work) {
    WorkerPool.share(
        (x.columns() + WIDEST_BAND - 1) / WIDEST_BAND,
        (long) x.length() * passes / 4,
        (band, local) ->
            work.run(
                local,
                band * WIDEST_BAND,
                Math.min(WIDEST_BAND, x.columns() - band * WIDEST_BAND)));
  }

  static double crossEntropy(Tensor probabilities, Tensor labels, double clip) {
    return HostScalar.sumOverChunks(
        probabilities.length(),
        4,
        (local, from, count) -> {
          probabilities.read(from, local.a, count);
          labels.read(from, local.b, count);
          double entropy = 0;
          for (int i = 0; i < count; i++) {
            if (local.b[i] != 0 || Float.isNaN(local.a[i])) {
              entropy -= local.b[i] * Math.log(Math.min(Math.max(local.a[i], clip), 1 - clip));
            }
          }
          return entropy;
        });
  }

  static void binaryEntropy(
      Tensor probabilities, Tensor labels, double clip, Tensor losses, Tensor slopes) {
    ThreadScratch.inChunks(
        probabilities.length(),
        64,
        (local, from, count) -> {
          float[] yes = local.a;
          float[] truth = local.b;
          float[] results = local.c;
          probabilities.read(from, yes, count);
          labels.read(from, truth, count);
          Loops.clamp((float) clip, yes, (float) (1 - clip), yes, count);
          for (int i = 0; i < count; i++) {
            results[i] = (yes[i] - truth[i]) / (yes[i] * (1 - yes[i]));
          }
          slopes.write(from, results, count);
          for (int i = 0; i < count; i++) {
            results[i] =
                (float) ((truth[i] - 1) * Math.log(1 - yes[i]) - truth[i] * Math.log(yes[i]));
          }
          losses.write(from, results, count);
        });
  }
}

package org.dl4jpc.optim.internal.kernel.cpu;

import java.util.Arrays;
import org.dl4jpc.optim.internal.kernel.Tensor;

/** The CPU kernels of the softmax and the cross-entropies. */
final class CpuOdds {
  /** Just above what the exponential gives for the lowest logits, whose odds become zero. */
  private static final float LEAST_ODDS = 2e-35f;

  private static final int WIDEST_BAND = 512;

  private CpuOdds() {}

  static void softmax(Tensor logits, Tensor out) {
    int columns = logits.columns();
    inBands(
        logits,
        8,
        (lane, from, count) -> {
          float[] values = lane.a;
          float[] highest = lane.b;
          float[] totals = lane.c;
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

  static void softmaxBack(Tensor error, Tensor odds, Tensor out) {
    inBands(
        error,
        3,
        (lane, from, count) -> {
          float[] means = lane.c;
          Arrays.fill(means, 0, count, 0);
          for (int at = from; at < error.length(); at += error.columns()) {
            error.read(at, lane.a, count);
            odds.read(at, lane.b, count);
            Loops.addProduct(lane.a, lane.b, means, count);
          }
          for (int at = from; at < error.length(); at += error.columns()) {
            error.read(at, lane.a, count);
            odds.read(at, lane.b, count);
            Loops.combine(1, lane.a, -1, means, count);
            Loops.multiply(lane.a, lane.b, count);
            out.write(at, lane.a, count);
          }
        });
  }

  /** Shares out bands of columns. */
  private static void inBands(Tensor x, int passes, Lane.Chunk work) {
    Team.share(
        (x.columns() + WIDEST_BAND - 1) / WIDEST_BAND,
        (long) x.length() * passes / 4,
        (band, lane) ->
            work.run(
                lane, band * WIDEST_BAND, Math.min(WIDEST_BAND, x.columns() - band * WIDEST_BAND)));
  }

  static double crossEntropy(Tensor odds, Tensor labels, double clip) {
    return HostScalar.sumOverChunks(
        odds.length(),
        4,
        (lane, from, count) -> {
          odds.read(from, lane.a, count);
          labels.read(from, lane.b, count);
          double entropy = 0;
          for (int i = 0; i < count; i++) {
            if (lane.b[i] != 0 || Float.isNaN(lane.a[i])) {
              entropy -= lane.b[i] * Math.log(Math.min(Math.max(lane.a[i], clip), 1 - clip));
            }
          }
          return entropy;
        });
  }

  static void binaryEntropy(Tensor odds, Tensor labels, double clip, Tensor losses, Tensor slopes) {
    Lane.inChunks(
        odds.length(),
        64,
        (lane, from, count) -> {
          float[] yes = lane.a;
          float[] truth = lane.b;
          float[] results = lane.c;
          odds.read(from, yes, count);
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

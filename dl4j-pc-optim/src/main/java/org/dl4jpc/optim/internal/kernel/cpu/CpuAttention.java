package org.dl4jpc.optim.internal.kernel.cpu;

import java.nio.FloatBuffer;
import java.util.List;
import java.util.stream.Stream;
import org.dl4jpc.optim.internal.kernel.Kernels;
import org.dl4jpc.optim.internal.kernel.SelfAttention;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.dl4jpc.optim.internal.kernel.View;
import org.jspecify.annotations.Nullable;

/**
 * Attention from products and a softmax. Its products are between the times of one example, so it
 * works on tokens: a row for each example and time.
 */
final class CpuAttention implements SelfAttention {
  private static final double MASKED = -1e9;

  private final Kernels kernels;
  private final int heads;
  private final Tensor scratch;
  private final Tensor pairErrors;
  private final Tensor tokens;
  private final List<Tensor> projected;
  private final List<Tensor> projectedErrors;

  /** A row for each key, and a column for each example, head and query. */
  private final Tensor probabilities;

  private final Tensor attended;
  private final Tensor tokenErrors;
  private List<Tensor> weights = List.of();
  private int examples;
  private int times;

  /** The two tensors hold what does not outlive a call. */
  CpuAttention(Kernels kernels, int heads, Tensor scratch, Tensor secondScratch) {
    this.kernels = kernels;
    this.heads = heads;
    this.scratch = scratch;
    pairErrors = secondScratch;
    tokens = kernels.tensor();
    projected = Stream.generate(kernels::tensor).limit(OUT).toList();
    projectedErrors = Stream.generate(kernels::tensor).limit(OUT).toList();
    probabilities = kernels.tensor();
    attended = kernels.tensor();
    tokenErrors = kernels.tensor();
  }

  @Override
  public void attend(List<Tensor> newWeights, Tensor series, @Nullable Tensor mask, Tensor out) {
    weights = newWeights;
    examples = series.examples();
    times = series.size(2);
    toTokens(series, tokens);
    for (int i = 0; !weights.isEmpty() && i < OUT; i++) {
      Tensor matrix = weights.get(i);
      kernels.product(
          tokens, false, matrix, true, projected.get(i).resize(matrix.rows(), tokens.rows()));
    }
    kernels.product(
        byHead(projected(KEY)),
        byHead(projected(QUERY)).transpose(),
        false,
        pairs(resizeToOdds(probabilities)));
    kernels.combine(scale(), probabilities, 0, probabilities, probabilities);
    if (mask != null) {
      lowerMaskedKeys(mask);
    }
    kernels.softmax(probabilities, probabilities);
    kernels.product(
        pairs(probabilities).transpose(),
        byHead(projected(VALUE)),
        false,
        byHead(attended.resizeLike(projected(VALUE))));
    fromTokens(throughOut(attended, false), out);
  }

  private void lowerMaskedKeys(Tensor mask) {
    FloatBuffer present = mask.floats();
    FloatBuffer logits = probabilities.floats();
    int width = heads * times;
    for (int key = 0; key < mask.length(); key++) {
      for (int i = key * width; present.get(key) == 0 && i < (key + 1) * width; i++) {
        logits.put(i, logits.get(i) + (float) MASKED);
      }
    }
  }

  @Override
  public void sendBack(Tensor error, @Nullable Tensor seriesError, List<Tensor> gradients) {
    findProjectedErrors(error);
    if (seriesError != null) {
      fromTokens(sumOfProjectedErrors(), seriesError);
    }
    if (!gradients.isEmpty()) {
      for (int i = 0; i < OUT; i++) {
        kernels.product(projectedErrors.get(i), true, tokens, false, gradients.get(i));
      }
      kernels.product(attended, true, tokenErrors, false, gradients.get(OUT));
    }
  }

  private void findProjectedErrors(Tensor error) {
    toTokens(error, tokenErrors);
    View attendedErrors = byHead(throughOut(tokenErrors, true));
    kernels.product(pairs(probabilities), attendedErrors, false, errorsOf(VALUE));
    kernels.product(
        byHead(projected(VALUE)),
        attendedErrors.transpose(),
        false,
        pairs(resizeToOdds(pairErrors)));
    kernels.softmaxBack(pairErrors, probabilities, pairErrors);
    kernels.combine(scale(), pairErrors, 0, pairErrors, pairErrors);
    kernels.product(pairs(pairErrors).transpose(), byHead(projected(KEY)), false, errorsOf(QUERY));
    kernels.product(pairs(pairErrors), byHead(projected(QUERY)), false, errorsOf(KEY));
  }

  private Tensor sumOfProjectedErrors() {
    Tensor sum = scratch.resizeLike(tokens);
    for (int i = 0; i < OUT; i++) {
      Tensor error = projectedErrors.get(i);
      if (!weights.isEmpty()) {
        kernels.product(error.asMatrix(), weights.get(i).asMatrix(), i > 0, sum.asMatrix());
      } else if (i > 0) {
        kernels.combine(1, i == 1 ? projectedErrors.get(0) : sum, 1, error, sum);
      }
    }
    return sum;
  }

  private Tensor projected(int which) {
    return weights.isEmpty() ? tokens : projected.get(which);
  }

  private Tensor throughOut(Tensor x, boolean back) {
    if (weights.isEmpty()) {
      return x;
    }
    Tensor matrix = weights.get(OUT);
    kernels.product(
        x, false, matrix, back, scratch.resize(back ? matrix.rows() : matrix.columns(), x.rows()));
    return scratch;
  }

  private double scale() {
    return Math.sqrt((double) heads / projected(KEY).columns());
  }

  private View errorsOf(int which) {
    return byHead(projectedErrors.get(which).resizeLike(projected(which)));
  }

  /** A matrix of times by features, for each example and head. */
  private View byHead(Tensor x) {
    return x.as(examples, times, heads, x.columns() / heads).permute(0, 2, 1, 3);
  }

  /** A matrix of keys by queries, for each example and head. */
  private View pairs(Tensor x) {
    return x.as(times, examples, heads, times).permute(1, 2, 0, 3);
  }

  private Tensor resizeToOdds(Tensor x) {
    return x.resize((long) examples * heads * times, times);
  }

  private void toTokens(Tensor x, Tensor out) {
    kernels.copy(
        x.asLogical().transpose(), out.resize(x.rows(), x.columns()).as(examples, times, x.rows()));
  }

  private void fromTokens(Tensor x, Tensor out) {
    kernels.copy(
        x.as(examples, times, x.columns()).transpose(),
        out.resize(examples, x.columns(), times).asLogical());
  }
}

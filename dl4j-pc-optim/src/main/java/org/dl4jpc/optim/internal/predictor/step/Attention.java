package org.dl4jpc.optim.internal.predictor.step;

import java.util.Arrays;
import java.util.List;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.dl4jpc.optim.internal.kernel.Kernels;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.dl4jpc.optim.internal.kernel.View;
import org.dl4jpc.optim.internal.predictor.Pass;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.ndarray.INDArray;

/**
 * Scaled dot-product attention of a series to itself, with the features first.
 *
 * <p>Its products are between the times of one example, so it works on tokens: a row for each
 * example and time.
 */
public final class Attention implements Step {
  private static final double MASKED = -1e9;

  /** Stock DL4J gives this layer twice its true gradient, and a model's results must not change. */
  private static final double STOCK_GAIN = 2;

  private static final int QUERY = 0;
  private static final int KEY = 1;
  private static final int VALUE = 2;
  private static final int OUT = 3;

  private final List<Weights> projections;
  private final int heads;
  private final Supplier<@Nullable INDArray> masks;
  private final Spares spares;
  private final Kernels kernels;
  private final Tensor tokens;
  private final List<Tensor> projected;
  private final List<Tensor> projectedErrors;

  /** A row for each key, and a column for each example, head and query. */
  private final Tensor odds;

  private final Tensor offsets;
  private final Tensor attended;
  private final Tensor tokenErrors;
  private boolean masked;
  private int examples;
  private int times;

  /** The projections are those of queries, keys, values and the result; or none. */
  public Attention(
      List<Weights> projections, int heads, Supplier<@Nullable INDArray> masks, Spares spares) {
    this.projections = projections;
    this.heads = heads;
    this.masks = masks;
    this.spares = spares;
    kernels = spares.kernels();
    tokens = kernels.tensor();
    projected =
        Stream.generate(() -> projections.isEmpty() ? tokens : kernels.tensor())
            .limit(OUT)
            .toList();
    projectedErrors = Stream.generate(kernels::tensor).limit(OUT).toList();
    odds = kernels.tensor();
    offsets = kernels.tensor();
    attended = kernels.tensor();
    tokenErrors = kernels.tensor();
  }

  @Override
  public long @Nullable [] fit(long[] shape, Pass pass) {
    if (shape.length != 3 || (learns() && shape[1] != projections.get(QUERY).columns())) {
      return null;
    }
    examples = (int) shape[0];
    times = (int) shape[2];
    INDArray mask = masks.get();
    double[] present = mask == null ? null : Masks.binary(mask, examples, times);
    masked = mask != null;
    if (present != null) {
      Masks.spread(
          Arrays.stream(present).map(value -> (1 - value) * MASKED).toArray(),
          present.length,
          resizeToOdds(offsets),
          spares);
    }
    return masked && present == null
        ? null
        : Shapes.with(shape, 1, learns() ? projections.get(OUT).columns() : shape[1]);
  }

  @Override
  public void forward(Tensor x, Tensor out) {
    toTokens(x, tokens);
    for (int i = 0; learns() && i < OUT; i++) {
      kernels.product(
          tokens,
          false,
          projections.get(i).values(),
          true,
          projected.get(i).resize(projections.get(i).rows(), tokens.rows()));
    }
    kernels.product(
        byHead(projected.get(KEY)),
        byHead(projected.get(QUERY)).transpose(),
        false,
        pairs(resizeToOdds(odds)));
    kernels.combine(scale(), odds, masked ? 1 : 0, masked ? offsets : odds, odds);
    kernels.softmax(odds, odds);
    kernels.product(
        pairs(odds).transpose(),
        byHead(projected.get(VALUE)),
        false,
        byHead(attended.resizeLike(projected.get(VALUE))));
    Tensor result = spares.take();
    fromTokens(throughOut(attended, false, result), out);
    spares.give(result);
  }

  @Override
  public void back(Tensor error, Tensor out) {
    findProjectedErrors(error);
    Tensor sum = spares.take().resizeLike(tokens);
    for (int i = 0; i < OUT; i++) {
      if (learns()) {
        kernels.product(
            projectedErrors.get(i).asMatrix(),
            projections.get(i).values().asMatrix(),
            i > 0,
            sum.asMatrix());
      } else if (i > 0) {
        kernels.combine(1, i == 1 ? projectedErrors.get(0) : sum, 1, projectedErrors.get(i), sum);
      }
    }
    fromTokens(sum, out);
    spares.give(sum);
  }

  private void findProjectedErrors(Tensor error) {
    toTokens(error, tokenErrors);
    kernels.combine(STOCK_GAIN, tokenErrors, 0, tokenErrors, tokenErrors);
    Tensor spare = spares.take();
    Tensor pairErrors = resizeToOdds(spares.take());
    View attendedErrors = byHead(throughOut(tokenErrors, true, spare));
    kernels.product(pairs(odds), attendedErrors, false, errorsOf(VALUE));
    kernels.product(
        byHead(projected.get(VALUE)), attendedErrors.transpose(), false, pairs(pairErrors));
    kernels.softmaxBack(pairErrors, odds, pairErrors);
    kernels.combine(scale(), pairErrors, 0, pairErrors, pairErrors);
    kernels.product(
        pairs(pairErrors).transpose(), byHead(projected.get(KEY)), false, errorsOf(QUERY));
    kernels.product(pairs(pairErrors), byHead(projected.get(QUERY)), false, errorsOf(KEY));
    spares.give(pairErrors);
    spares.give(spare);
  }

  @Override
  public boolean learns() {
    return !projections.isEmpty();
  }

  @Override
  public void learn(Tensor error, boolean sent) {
    if (!sent) {
      findProjectedErrors(error);
    }
    for (int i = 0; i < OUT; i++) {
      kernels.product(projectedErrors.get(i), true, tokens, false, projections.get(i).gradient());
    }
    kernels.product(attended, true, tokenErrors, false, projections.get(OUT).gradient());
  }

  private Tensor throughOut(Tensor x, boolean back, Tensor spare) {
    if (!learns()) {
      return x;
    }
    Weights weights = projections.get(OUT);
    kernels.product(
        x,
        false,
        weights.values(),
        back,
        spare.resize(back ? weights.rows() : weights.columns(), x.rows()));
    return spare;
  }

  private double scale() {
    return Math.sqrt((double) heads / projected.get(KEY).columns());
  }

  private View errorsOf(int which) {
    return byHead(projectedErrors.get(which).resizeLike(projected.get(which)));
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

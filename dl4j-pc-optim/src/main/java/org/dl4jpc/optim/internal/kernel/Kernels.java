package org.dl4jpc.optim.internal.kernel;

import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.SplittableRandom;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.activations.IActivation;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;

/**
 * The arithmetic of inference. An instance belongs to one network, and to one thread at a time.
 *
 * <p>Results come last among the arguments, and are overwritten. Element-wise kernels give their
 * results the shape of their first tensor, and a result may be one of the operands.
 */
public interface Kernels {
  /** What a user is told that they are. */
  String name();

  DataType type();

  /** What is wrong with the backend, if only the general predictor may serve on it. */
  default Optional<String> fault() {
    return Optional.empty();
  }

  /** An empty tensor, which takes its memory when it is first given a shape. */
  Tensor tensor();

  /** Frees the memory of all its tensors, which are empty again. */
  void release();

  Scalar scalar();

  Indices indices();

  /** Runs a few ND4J operations between kernels, in a way that does not slow those after. */
  default void runNd4j(Runnable operations) {
    operations.run();
  }

  /** As {@link #runNd4j}, with a result. */
  default <T> T callNd4j(Supplier<T> operations) {
    List<T> result = new ArrayList<>(1);
    runNd4j(() -> result.add(operations.get()));
    return result.get(0);
  }

  /** Copies an array of any type and order. */
  void load(INDArray source, Tensor out);

  /** A copy in DL4J's layout, in the current workspace. */
  INDArray toArray(Tensor source);

  void zero(Tensor out);

  /** Fills a tensor that has its shape with standard normal numbers, drawn where the arrays are. */
  void fillNormal(SplittableRandom random, Tensor out);

  void copy(Tensor x, Tensor out);

  /** Copies between views of the same sizes, which do not overlap. */
  void copy(View x, View out);

  /** out = a·x + b·y. */
  void combine(double a, Tensor x, double b, Tensor y, Tensor out);

  /** Adds one or more terms in their order. Only the first two may be the result itself. */
  void evaluate(Sum sum, Tensor out);

  /** out = f(a·x + b), for a few numbers such as one for each channel. */
  void map(UnaryFunction f, double a, Tensor x, double b, Tensor out);

  /** out = x ⊙ y. */
  void multiply(Tensor x, Tensor y, Tensor out);

  /** out += x ⊙ y. */
  void addProduct(Tensor x, Tensor y, Tensor out);

  /**
   * out = a b for the matrices in the last two axes, at each place on the others. In every matrix,
   * one axis has the stride 1.
   *
   * @param accumulate whether to add to the result; only for single matrices
   */
  void product(View a, View b, boolean accumulate, View out);

  /** out = a b, each transposed if asked. The result must have its shape already. */
  default void product(Tensor a, boolean transposeA, Tensor b, boolean transposeB, Tensor out) {
    product(
        transposeA ? a.asMatrix().transpose() : a.asMatrix(),
        transposeB ? b.asMatrix().transpose() : b.asMatrix(),
        false,
        out.asMatrix());
  }

  /** out = f(z) and slope = f′(z), for an element-wise f and z[r, c] = x[r, c] + bias[r]. */
  void activate(
      IActivation function, Tensor x, @Nullable Tensor bias, Tensor out, @Nullable Tensor slope);

  /** out[r, c] = scale[r] · x[r, c] + shift[r]. A null scale is 1, and a null shift 0. */
  void scaleRows(Tensor x, @Nullable Tensor scale, @Nullable Tensor shift, Tensor out);

  /** out[r] = Σ x[r, c] · y[r, c]. A null y is 1. The result must have its shape already. */
  void sumRows(Tensor x, @Nullable Tensor y, Tensor out);

  /** Finds each row's mean and variance, and sets out = (x − mean) / √(variance + epsilon). */
  void standardize(Tensor x, double epsilon, RowStatistics statistics, Tensor out);

  /** Sends an error at scale · standardized back to the input of {@link #standardize}. */
  void standardizeBack(
      Tensor error,
      Tensor standardized,
      @Nullable Tensor scale,
      RowStatistics statistics,
      Tensor out);

  ColumnStandardizer columnStandardizer();

  /** The softmax of each column. */
  void softmax(Tensor logits, Tensor out);

  /** Sends an error at the probabilities back to the logits of {@link #softmax}. */
  void softmaxBack(Tensor error, Tensor probabilities, Tensor out);

  /** Adds −Σ labels · ln(probabilities), with the probabilities kept between clip and 1 − clip. */
  void addCrossEntropy(Tensor probabilities, Tensor labels, double clip, Scalar loss);

  /**
   * Each element's binary cross-entropy and its slope in the probabilities, which are clipped
   * likewise.
   */
  void binaryEntropy(
      Tensor probabilities, Tensor labels, double clip, Tensor losses, Tensor slopes);

  /** out = a · mean / (√(b · square) + epsilon): Adam's direction. */
  void adamDirection(double a, Tensor mean, double b, Tensor square, double epsilon, Tensor out);

  /** For weights with a row for each filter. */
  Convolver convolver(Window window);

  Convolver convolver(Window window, FilterLayout layout);

  /** Each channel has filters of its own, whose results follow each other. */
  Convolver depthwiseConvolver(Window window, FilterLayout layout, int filtersPerChannel);

  Pooler maxPooler(Window window);

  /** Gives the sum under the window, times a factor. */
  Pooler sumPooler(Window window, double factor);

  SelfAttention selfAttention(int heads);

  /** Present where one pass over the weights beats DL4J's own updaters. */
  default Optional<FusedUpdater> updater() {
    return Optional.empty();
  }
}

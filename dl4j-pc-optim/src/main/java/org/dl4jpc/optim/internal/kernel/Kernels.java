package org.dl4jpc.optim.internal.kernel;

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

  DataType type();

  /** An empty tensor, which takes its memory when it is first given a shape. */
  Tensor tensor();

  /** Frees the memory of all its tensors, which are empty again. */
  void release();

  Scalar scalar();

  /** Copies an array of any type and order. */
  void load(INDArray source, Tensor out);

  /** A copy in DL4J's layout, in the current workspace. */
  INDArray toArray(Tensor source);

  void zero(Tensor out);

  void copy(Tensor x, Tensor out);

  /** out = a·x + b·y. */
  void combine(double a, Tensor x, double b, Tensor y, Tensor out);

  /** out = x ⊙ y. */
  void multiply(Tensor x, Tensor y, Tensor out);

  /** out = a b, each transposed if asked. The result must have its shape already. */
  void product(Tensor a, boolean transposeA, Tensor b, boolean transposeB, Tensor out);

  /** out = f(x) and slope = f′(x), for an element-wise f. */
  void activate(IActivation function, Tensor x, Tensor out, Tensor slope);

  /** out[r, c] = scale[r] · x[r, c] + shift[r]. A null scale is 1. */
  void scaleRows(Tensor x, @Nullable Tensor scale, Tensor shift, Tensor out);

  /** out[r] = Σ x[r, c] · y[r, c]. A null y is 1. The result must have its shape already. */
  void sumRows(Tensor x, @Nullable Tensor y, Tensor out);

  /** Finds each row's mean and variance, and sets out = (x − mean) / √(variance + epsilon). */
  void standardize(Tensor x, double epsilon, RowStatistics statistics, Tensor out);

  /** Sends an error at scale · standardized back to the input of {@link #standardize}. */
  void standardizeBack(
      Tensor error, Tensor standardized, Tensor scale, RowStatistics statistics, Tensor out);

  /** Sets out = softmax(logits) − labels, and adds the cross-entropy of the clipped softmax. */
  void softmaxLoss(Tensor logits, Tensor labels, double clip, Scalar loss, Tensor out);

  /** out = a · mean / (√(b · square) + epsilon): Adam's direction. */
  void adamDirection(double a, Tensor mean, double b, Tensor square, double epsilon, Tensor out);

  Convolver convolver(Window window);

  /** Max pooling, or else averaging over the whole window, padding included. */
  Pooler pooler(Window window, boolean max);
}

package org.dl4jpc.optim.internal.kernel;

import org.nd4j.linalg.api.ndarray.INDArray;

/** A number that stays where the arrays are, so that a whole step needs one read at most. */
public interface Scalar {
  void clear();

  /** Adds factor · x·y. */
  void addDot(double factor, Tensor x, Tensor y);

  /** Becomes NaN if any element is not finite. It needs no memory of the tensor's size. */
  void checkFinite(Tensor values);

  /** Adds factor times the sum of a tensor. */
  void addSum(double factor, Tensor values);

  /** Adds factor times the sum of an array. */
  void addSum(double factor, INDArray values);

  void add(double factor, Scalar other);

  void addConstant(double value);

  /** Becomes the larger of itself and factor · other. */
  void raiseTo(double factor, Scalar other);

  /** Becomes 0 if it is zero or less, and otherwise 1, as it does for NaN. */
  void flagPositive();

  /** Waits for the device, and copies the number to the host. */
  double read();

  default void set(double factor, Scalar other) {
    clear();
    add(factor, other);
  }
}

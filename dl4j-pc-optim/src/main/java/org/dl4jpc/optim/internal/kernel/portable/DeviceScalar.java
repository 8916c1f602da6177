package org.dl4jpc.optim.internal.kernel.portable;

import org.dl4jpc.optim.internal.kernel.Scalar;
import org.dl4jpc.optim.internal.kernel.Scratch;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.memory.MemoryWorkspace;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.api.ops.ReduceOp;
import org.nd4j.linalg.api.ops.impl.reduce.floating.Mean;
import org.nd4j.linalg.api.ops.impl.reduce.floating.Norm1;
import org.nd4j.linalg.api.ops.impl.reduce3.Dot;
import org.nd4j.linalg.factory.Nd4j;

/** A {@link Scalar} whose sums are taken on the device, and whose arithmetic costs no launch. */
final class DeviceScalar implements Scalar {
  private final DeferredScalars deferred;
  private double value;

  DeviceScalar(DeferredScalars deferred) {
    this.deferred = deferred;
  }

  @Override
  public void clear() {
    deferred.inTurn(() -> value = 0);
  }

  @Override
  public void addDot(double factor, Tensor x, Tensor y) {
    try (MemoryWorkspace scratch = Scratch.open()) {
      // Products of floats would underflow.
      INDArray left = x.flat().castTo(DataType.DOUBLE);
      INDArray right = x == y ? left : y.flat().castTo(DataType.DOUBLE);
      reduce(new Dot(left, right, adding(factor), new int[0]));
    }
  }

  @Override
  public void checkFinite(Tensor values) {
    reduce(new Norm1(values.flat(), adding(0)));
  }

  @Override
  public void addSum(double factor, Tensor values) {
    addSum(factor, values.flat());
  }

  /** ND4J's sum must have its input's type, where its mean can be taken in doubles. */
  @Override
  public void addSum(double factor, INDArray values) {
    try (MemoryWorkspace scratch = Scratch.open()) {
      INDArray numbers = values.isR() ? values : values.castTo(DataType.DOUBLE);
      reduce(new Mean(numbers, adding(factor * values.length())));
    }
  }

  /**
   * On CUDA, {@code Nd4j.exec} refuses a result of another type than the input. This overload,
   * which ND4J's own array methods call, does not.
   */
  private static void reduce(ReduceOp op) {
    Nd4j.getExecutioner().exec(op);
  }

  private INDArray adding(double factor) {
    return deferred.slot(sum -> value += factor * sum);
  }

  @Override
  public void add(double factor, Scalar other) {
    deferred.inTurn(() -> value += factor * ((DeviceScalar) other).value);
  }

  @Override
  public void addConstant(double constant) {
    deferred.inTurn(() -> value += constant);
  }

  @Override
  public void raiseTo(double factor, Scalar other) {
    deferred.inTurn(() -> value = Math.max(value, factor * ((DeviceScalar) other).value));
  }

  @Override
  public void flagPositive() {
    deferred.inTurn(() -> value = value <= 0 ? 0 : 1);
  }

  @Override
  public double read() {
    deferred.settle();
    return value;
  }
}

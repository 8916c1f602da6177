package org.dl4jpc.optim.internal.kernel.portable;

import org.dl4jpc.optim.internal.kernel.Scalar;
import org.dl4jpc.optim.internal.kernel.Scratch;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.memory.MemoryWorkspace;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.ops.transforms.Transforms;

/** A {@link Scalar} held in an ND4J array. */
final class DeviceScalar implements Scalar {
  private final INDArray value = Nd4j.createUninitializedDetached(DataType.DOUBLE, 1).assign(0);
  private final Runnable onRead;

  DeviceScalar(Runnable onRead) {
    this.onRead = onRead;
  }

  @Override
  public void clear() {
    value.assign(0);
  }

  @Override
  public void addDot(double factor, Tensor x, Tensor y) {
    try (MemoryWorkspace scratch = Scratch.open()) {
      addSum(factor, x.flat().castTo(DataType.DOUBLE).mul(y.flat().castTo(DataType.DOUBLE)));
    }
  }

  @Override
  public void addSum(double factor, INDArray values) {
    try (MemoryWorkspace scratch = Scratch.open()) {
      value.addi(values.castTo(DataType.DOUBLE).sum().reshape(1).mul(factor));
    }
  }

  @Override
  public void add(double factor, Scalar other) {
    addSum(factor, ((DeviceScalar) other).value);
  }

  @Override
  public void addConstant(double constant) {
    value.addi(constant);
  }

  @Override
  public void raiseTo(double factor, Scalar other) {
    try (MemoryWorkspace scratch = Scratch.open()) {
      value.assign(Transforms.max(value, ((DeviceScalar) other).value.mul(factor), true));
    }
  }

  @Override
  public void flagPositive() {
    try (MemoryWorkspace scratch = Scratch.open()) {
      value.assign(value.lte(0).castTo(DataType.DOUBLE).rsubi(1));
    }
  }

  @Override
  public double read() {
    onRead.run();
    return value.getDouble(0);
  }
}

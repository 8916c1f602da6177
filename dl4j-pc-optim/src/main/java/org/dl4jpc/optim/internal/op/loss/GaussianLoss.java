package org.dl4jpc.optim.internal.op.loss;

import static java.util.Objects.requireNonNull;

import org.dl4jpc.layers.Precision;
import org.dl4jpc.layers.internal.gaussian.Gaussian;
import org.dl4jpc.optim.internal.kernel.Scalar;
import org.dl4jpc.optim.internal.kernel.Scratch;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.dl4jpc.optim.internal.op.BufferPool;
import org.dl4jpc.optim.internal.op.QuadraticForm;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.activations.IActivation;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.memory.MemoryWorkspace;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.ops.transforms.Transforms;

/** ½ εᵀΠε − ½ ln det Π. A mask scales Π, and where it is zero the unit is left out. */
public final class GaussianLoss extends ElementWiseLoss {
  private final @Nullable INDArray gradient;
  private final Gaussian gaussian;
  private final Precision precision;
  private final QuadraticForm form;
  private final Tensor residual;
  private @Nullable INDArray mask;
  private int units;
  private int examples;
  private double constant;

  /** The gradient is the view for the precision's parameters, if it has any. */
  public GaussianLoss(
      Gaussian gaussian,
      Precision precision,
      @Nullable INDArray gradient,
      IActivation activation,
      BufferPool buffers) {
    super(activation, new LossWeights(null, buffers));
    this.gradient = gradient;
    this.gaussian = gaussian;
    this.precision = precision;
    form = new QuadraticForm(kernels);
    residual = kernels.tensor();
  }

  private boolean isFixed() {
    return precision.kind() == Precision.Kind.FIXED;
  }

  @Override
  public boolean takesMaskByOutput() {
    return precision.kind() != Precision.Kind.FULL;
  }

  @Override
  public void setTarget(Tensor labels, @Nullable INDArray newMask, Tensor logits) {
    super.setTarget(labels, newMask, logits);
    mask = newMask;
    units = logits.rows();
    examples = logits.columns();
    renew();
  }

  @Override
  public void renew() {
    double fixed = isFixed() ? precision.value() : 1;
    INDArray scales = mask;
    double meanLogarithm =
        scales == null ? Math.log(fixed) : kernels.callNd4j(() -> meanLogarithm(scales, fixed));
    constant = -meanLogarithm / 2 * units * examples;
    if (!isFixed()) {
      kernels.runNd4j(
          () -> {
            try (MemoryWorkspace scratch = Scratch.open()) {
              form.load(gaussian.quadratic());
              constant +=
                  mask == null
                      ? form.offset() * examples
                      : gaussian.logDeterminants(counted()).sumNumber().doubleValue() / 2;
            }
          });
    }
  }

  /** Of the scaled precisions, where one that is left out counts as 1. */
  private static double meanLogarithm(INDArray scales, double fixed) {
    try (MemoryWorkspace scratch = Scratch.open()) {
      INDArray counted = scales.gt(0).castTo(DataType.DOUBLE);
      INDArray precisions =
          scales.castTo(DataType.DOUBLE).mul(fixed).muli(counted).addi(counted.rsub(1));
      return Transforms.log(precisions, false).meanNumber().doubleValue();
    }
  }

  /** 1 for each unit, or each example, that is not left out. */
  private INDArray counted() {
    return mask == null
        ? Nd4j.ones(kernels.type(), examples, 1)
        : mask.gt(0).castTo(kernels.type());
  }

  @Override
  void evaluateOutputs(Tensor values, Tensor labels, Scalar loss, Tensor error) {
    kernels.combine(1, values, -1, labels, residual);
    if (isFixed()) {
      kernels.combine(precision.value(), residual, 0, residual, error);
    } else {
      form.weigh(residual, error);
    }
    lossWeights.weigh(error, error);
    loss.addDot(0.5, residual, error);
    loss.addConstant(constant);
  }

  @Override
  public void learn() {
    if (!isFixed()) {
      kernels.runNd4j(
          () -> {
            try (MemoryWorkspace scratch = Scratch.open()) {
              INDArray counted = counted();
              requireNonNull(gradient)
                  .assign(gaussian.gradient(kernels.toArray(residual).muli(counted), counted));
            }
          });
    }
  }
}

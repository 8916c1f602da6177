package org.dl4jpc.optim.internal.op.elementwise;

import org.nd4j.common.primitives.Pair;
import org.nd4j.linalg.activations.BaseActivationFunction;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.ops.transforms.Transforms;

/** |x|ᵖ, for p-norms. */
public final class Power extends BaseActivationFunction {
  private static final long serialVersionUID = 1L;

  private final double exponent;

  public Power(double exponent) {
    this.exponent = exponent;
  }

  @Override
  public INDArray getActivation(INDArray x, boolean training) {
    return Transforms.pow(Transforms.abs(x, false), exponent, false);
  }

  @Override
  public Pair<INDArray, INDArray> backprop(INDArray x, INDArray error) {
    INDArray sign = Transforms.sign(x, true);
    // A root has no slope at zero, so a 1 stands in there, and the sign then gives zero.
    INDArray size = Transforms.abs(x, true).addi(sign.mul(sign).rsubi(1));
    INDArray slope = Transforms.pow(size, exponent - 1, false).muli(sign);
    return new Pair<>(slope.muli(exponent).muli(error), null);
  }
}

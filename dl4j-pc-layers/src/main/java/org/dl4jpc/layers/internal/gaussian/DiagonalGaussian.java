package org.dl4jpc.layers.internal.gaussian;

import java.util.function.Supplier;
import org.dl4jpc.layers.internal.Quadratic;
import org.dl4jpc.layers.internal.algebra.HostMatrices;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.ops.transforms.Transforms;

/** Independent units. A learned one has the variance floor + excess · exp(2p). */
final class DiagonalGaussian extends Gaussian {
  private final double floor;
  private final double excess;
  private final Supplier<INDArray> parameter;

  private DiagonalGaussian(double floor, double excess, Supplier<INDArray> parameter) {
    this.floor = floor;
    this.excess = excess;
    this.parameter = parameter;
  }

  static DiagonalGaussian fixed(double variance, Supplier<INDArray> zeros) {
    return new DiagonalGaussian(variance, 0, zeros);
  }

  static DiagonalGaussian learned(double floor, Supplier<INDArray> parameter) {
    return new DiagonalGaussian(floor, startingExcess(floor), parameter);
  }

  @Override
  public INDArray precisionMatrix() {
    INDArray variances = variances();
    return HostMatrices.identity(variances.length(), variances.dataType()).divi(variances);
  }

  @Override
  public Quadratic quadratic() {
    INDArray variances = variances();
    return new Quadratic(
        variances.rdiv(1).reshape(-1),
        Transforms.log(variances, false).sumNumber().doubleValue() / 2);
  }

  @Override
  INDArray weigh(INDArray errors) {
    return errors.div(variances());
  }

  @Override
  public INDArray colour(INDArray white) {
    return white.mul(Transforms.sqrt(variances(), false));
  }

  @Override
  INDArray unweigh(INDArray weighed) {
    return weighed.mul(variances());
  }

  @Override
  public INDArray logDeterminants(INDArray mask) {
    return mask.mul(Transforms.log(variances(), false)).sum(true, 1);
  }

  @Override
  public INDArray gradient(INDArray errors, INDArray mask) {
    INDArray variances = variances();
    INDArray shortfall = mask.sub(errors.mul(errors).divi(variances)).sum(true, 0);
    return shortfall.muli(variances.sub(floor)).divi(variances).reshape(-1);
  }

  private INDArray variances() {
    return Transforms.exp(parameter.get().mul(2), false).muli(excess).addi(floor).reshape(1, -1);
  }
}

package org.dl4jpc.layers.internal.gaussian;

import java.util.Optional;
import java.util.OptionalDouble;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.dl4jpc.layers.Precision;
import org.dl4jpc.layers.ValueLayer;
import org.dl4jpc.layers.internal.Quadratic;
import org.dl4jpc.layers.internal.runtime.IdentityRuntime;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;

/** A running {@link ValueLayer}. */
public final class ValueRuntime extends IdentityRuntime<ValueLayer> implements Gaussian.Owner {
  private static final long serialVersionUID = 1L;

  private final transient Gaussian gaussian;

  public ValueRuntime(NeuralNetConfiguration conf, DataType dataType) {
    super(conf, dataType);
    gaussian = Gaussians.of(layerConf().getPrecision(), layerConf().getNIn(), this, dataType);
  }

  @Override
  public Gaussian gaussian() {
    return gaussian;
  }

  @Override
  protected void checkTrainer() {
    if (!layerConf().getPrecision().equals(Precision.fixed(1))) {
      refuseStockFit("a precision");
    }
  }

  @Override
  public boolean learnsPrecision() {
    return Gaussians.isLearned(layerConf().getPrecision());
  }

  @Override
  public OptionalDouble uniformPrecision() {
    return learnsPrecision()
        ? OptionalDouble.empty()
        : OptionalDouble.of(layerConf().getPrecision().value());
  }

  @Override
  public Optional<Quadratic> quadratic() {
    return layerConf().isUnitsLast() ? Optional.empty() : Optional.of(gaussian.quadratic());
  }

  @Override
  public INDArray energy(INDArray errors) {
    INDArray rows = asRows(errors);
    return gaussian.energies(rows, Gaussian.noMask(rows)).sum();
  }

  @Override
  public INDArray slope(INDArray errors) {
    return shapedLike(errors, gaussian.weigh(asRows(errors)));
  }

  @Override
  public INDArray errorsWithSlope(INDArray slopes) {
    return shapedLike(slopes, gaussian.unweigh(asRows(slopes)));
  }

  private INDArray shapedLike(INDArray original, INDArray rows) {
    return swapUnitAxis(rows.dup('c').reshape('c', swapUnitAxis(original).shape()));
  }

  @Override
  public void addGradient(INDArray errors, double scale) {
    INDArray rows = asRows(errors);
    gradientView(Gaussian.KEY).addi(gaussian.gradient(rows, Gaussian.noMask(rows)).muli(scale));
  }

  private INDArray asRows(INDArray errors) {
    return swapUnitAxis(errors).dup('c').reshape('c', -1, layerConf().getNIn());
  }

  private INDArray swapUnitAxis(INDArray array) {
    return layerConf().isUnitsLast() ? array : array.swapAxes(1, array.rank() - 1);
  }
}

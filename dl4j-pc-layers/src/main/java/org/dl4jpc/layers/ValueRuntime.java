package org.dl4jpc.layers;

import java.util.OptionalDouble;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;

/** A running {@link ValueLayer}. */
final class ValueRuntime extends IdentityRuntime<ValueLayer> implements Gaussian.Owner {
  private static final long serialVersionUID = 1L;

  private final transient Gaussian gaussian;

  ValueRuntime(NeuralNetConfiguration conf, DataType dataType) {
    super(conf, dataType);
    gaussian = Gaussian.of(layerConf().getPrecision(), layerConf().getNIn(), this, dataType);
  }

  @Override
  public Gaussian gaussian() {
    return gaussian;
  }

  @Override
  void checkTrainer() {
    if (!layerConf().getPrecision().equals(Precision.fixed(1))) {
      refuseStockFit("a precision");
    }
  }

  @Override
  public boolean learnsPrecision() {
    return layerConf().getPrecision().learned();
  }

  @Override
  public OptionalDouble uniformPrecision() {
    return learnsPrecision()
        ? OptionalDouble.empty()
        : OptionalDouble.of(layerConf().getPrecision().value());
  }

  @Override
  public INDArray energy(INDArray errors) {
    INDArray rows = asRows(errors);
    return gaussian.energies(rows, Gaussian.noMask(rows)).sum();
  }

  @Override
  public INDArray slope(INDArray errors) {
    INDArray weighed = gaussian.weigh(asRows(errors)).dup('c');
    return swapUnitAxis(weighed.reshape('c', swapUnitAxis(errors).shape()));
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
    return array.swapAxes(layerConf().unitAxis(array.rank()), array.rank() - 1);
  }
}

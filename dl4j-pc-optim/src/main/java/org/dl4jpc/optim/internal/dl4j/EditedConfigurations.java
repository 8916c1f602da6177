package org.dl4jpc.optim.internal.dl4j;

import java.util.IdentityHashMap;
import java.util.List;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.deeplearning4j.nn.api.Layer;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.layers.ActivationLayer;
import org.deeplearning4j.nn.conf.layers.BaseLayer;
import org.nd4j.common.primitives.Pair;
import org.nd4j.linalg.activations.IActivation;
import org.nd4j.linalg.activations.impl.ActivationELU;
import org.nd4j.linalg.api.ndarray.INDArray;

/**
 * Runs some layers on edited copies of their configurations, until it is closed. The originals stay
 * as they are, since other networks may share them.
 */
public final class EditedConfigurations implements AutoCloseable {
  private final IdentityHashMap<Layer, NeuralNetConfiguration> originals = new IdentityHashMap<>();

  private EditedConfigurations(
      Stream<Layer> layers, Consumer<org.deeplearning4j.nn.conf.layers.Layer> edit) {
    layers.forEach(
        layer -> {
          NeuralNetConfiguration copy = layer.conf().clone();
          // A dropout holds the mask of the last forward pass.
          copy.getLayer().setIDropout(layer.conf().getLayer().getIDropout());
          edit.accept(copy.getLayer());
          originals.put(layer, layer.conf());
          layer.setConf(copy);
        });
  }

  /**
   * DL4J's backward methods apply dropout and weight noise even after a forward pass outside
   * training.
   */
  public static EditedConfigurations withoutNoise(List<Layer> layers) {
    return new EditedConfigurations(
        layers.stream().flatMap(Layers::inside).filter(layer -> !Layers.isQuiet(layer)),
        conf -> {
          conf.setIDropout(null);
          if (conf instanceof BaseLayer base) {
            base.setWeightNoise(null);
          }
        });
  }

  /** With an activation whose backward method is its derivative. */
  public static EditedConfigurations withTrueSlope(Layer layer) {
    return new EditedConfigurations(
        Layers.inside(layer).filter(EditedConfigurations::hasFalseSlope),
        conf -> {
          if (conf instanceof BaseLayer base) {
            base.setActivationFn(new TrueElu((ActivationELU) base.getActivationFn()));
          } else if (conf instanceof ActivationLayer alone) {
            alone.setActivationFn(new TrueElu((ActivationELU) alone.getActivationFn()));
          }
        });
  }

  /** ND4J's ELU leaves its alpha out of its slope. */
  public static boolean hasFalseSlope(Layer layer) {
    var conf = layer.conf().getLayer();
    IActivation function =
        conf instanceof BaseLayer base
            ? base.getActivationFn()
            : conf instanceof ActivationLayer alone ? alone.getActivationFn() : null;
    return function instanceof ActivationELU elu
        && elu.getClass() == ActivationELU.class
        && elu.getAlpha() != 1;
  }

  @Override
  public void close() {
    originals.forEach(Layer::setConf);
  }

  private static final class TrueElu extends ActivationELU {
    private static final long serialVersionUID = 1L;

    TrueElu(ActivationELU stock) {
      super(stock.getAlpha());
    }

    @Override
    public Pair<INDArray, INDArray> backprop(INDArray x, INDArray error) {
      INDArray factors = x.lt(0).castTo(x.dataType()).muli(getAlpha() - 1).addi(1);
      return new Pair<>(super.backprop(x, error).getFirst().muli(factors), null);
    }
  }
}

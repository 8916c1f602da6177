package org.dl4jpc.optim.internal.query;

import java.util.IdentityHashMap;
import org.deeplearning4j.nn.api.Layer;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.layers.BaseLayer;
import org.dl4jpc.optim.internal.graph.Models;
import org.dl4jpc.optim.internal.predictor.Layers;

/**
 * Takes dropout and weight noise off a network until it is closed, since DL4J's backward methods
 * apply both even after a forward pass outside training. Other networks may share the
 * configuration, so each noisy layer runs on a copy of its own meanwhile.
 */
final class WithoutNoise implements AutoCloseable {
  private final IdentityHashMap<Layer, NeuralNetConfiguration> originals = new IdentityHashMap<>();

  WithoutNoise(Model model) {
    Models.layers(model).stream()
        .flatMap(Layers::inside)
        .filter(layer -> !Layers.isQuiet(layer))
        .forEach(this::removeNoise);
  }

  private void removeNoise(Layer layer) {
    NeuralNetConfiguration copy = layer.conf().clone();
    copy.getLayer().setIDropout(null);
    if (copy.getLayer() instanceof BaseLayer base) {
      base.setWeightNoise(null);
    }
    originals.put(layer, layer.conf());
    layer.setConf(copy);
  }

  @Override
  public void close() {
    originals.forEach(Layer::setConf);
  }
}

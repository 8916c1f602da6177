package org.dl4jpc.optim.internal.query;

import java.util.ArrayDeque;
import java.util.Deque;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.nn.conf.dropout.IDropout;
import org.deeplearning4j.nn.conf.layers.BaseLayer;
import org.deeplearning4j.nn.conf.layers.Layer;
import org.deeplearning4j.nn.conf.layers.recurrent.Bidirectional;
import org.deeplearning4j.nn.conf.layers.wrapper.BaseWrapperLayer;
import org.deeplearning4j.nn.conf.weightnoise.IWeightNoise;
import org.dl4jpc.optim.internal.graph.Models;

/**
 * Takes dropout and weight noise off a model until it is closed. DL4J's backward methods apply both
 * even after a forward pass outside training.
 */
final class Silence implements AutoCloseable {
  private final Deque<Runnable> undo = new ArrayDeque<>();

  Silence(Model model) {
    Models.layers(model).forEach(layer -> silence(layer.conf().getLayer()));
  }

  private void silence(Layer conf) {
    IDropout dropout = conf.getIDropout();
    conf.setIDropout(null);
    undo.push(() -> conf.setIDropout(dropout));
    if (conf instanceof BaseLayer base) {
      IWeightNoise noise = base.getWeightNoise();
      base.setWeightNoise(null);
      undo.push(() -> base.setWeightNoise(noise));
    } else if (conf instanceof Bidirectional both) {
      silence(both.getFwd());
      silence(both.getBwd());
    } else if (conf instanceof BaseWrapperLayer wrapper) {
      silence(wrapper.getUnderlying());
    }
  }

  @Override
  public void close() {
    undo.forEach(Runnable::run);
  }
}

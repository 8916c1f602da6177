package org.dl4jpc.optim.internal.guard;

import java.util.List;
import org.deeplearning4j.nn.api.Layer;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.nn.layers.FrozenLayerWithBackprop;
import org.dl4jpc.optim.internal.graph.Models;
import org.nd4j.linalg.api.ndarray.INDArray;

/**
 * Holds still the parameters of each {@link FrozenLayerWithBackprop}, which DL4J's updater would
 * move by regularisation and momentum.
 */
public final class FrozenParameters {
  private final List<INDArray> views;
  private final List<INDArray> copies;
  private boolean held;

  public FrozenParameters(Model model) {
    views =
        Models.layers(model).stream()
            .filter(layer -> layer instanceof FrozenLayerWithBackprop && layer.numParams() > 0)
            .map(Layer::params)
            .toList();
    copies = views.stream().map(INDArray::dup).toList();
  }

  /** Called before an update. */
  public void hold() {
    for (int i = 0; i < views.size(); i++) {
      copies.get(i).assign(views.get(i));
    }
    held = true;
  }

  /** Ends the hold, and takes back what has changed if that was the update. */
  public void release(boolean afterUpdate) {
    for (int i = 0; held && afterUpdate && i < views.size(); i++) {
      views.get(i).assign(copies.get(i));
    }
    held = false;
  }
}

package org.dl4jpc.optim.internal.dl4j.training;

import java.util.ArrayList;
import java.util.List;
import org.deeplearning4j.nn.api.Layer;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.nn.layers.FrozenLayerWithBackprop;
import org.dl4jpc.optim.internal.dl4j.Models;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;

/**
 * Holds still the parameters of each {@link FrozenLayerWithBackprop}, which DL4J's updater would
 * move by regularisation and momentum.
 */
public final class FrozenParameters {
  private final List<INDArray> views;
  private final List<INDArray> gradients;
  private final List<INDArray> copies = new ArrayList<>();
  private boolean held;

  public FrozenParameters(Model model) {
    List<Layer> frozen =
        Models.layers(model).stream()
            .filter(layer -> layer instanceof FrozenLayerWithBackprop && layer.numParams() > 0)
            .toList();
    views = frozen.stream().map(Layer::params).toList();
    gradients = frozen.stream().map(Layer::getGradientsViewArray).toList();
  }

  /**
   * Called before an update of DL4J's, which also finds its last one where a gradient should be.
   */
  public void hold() {
    for (int i = 0; i < views.size(); i++) {
      if (copies.size() == i) {
        copies.add(Nd4j.createUninitializedDetached(views.get(i).dataType(), views.get(i).shape()));
      }
      copies.get(i).assign(views.get(i));
      gradients.get(i).assign(0);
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

package org.dl4jpc.optim.internal.dl4j.query;

import java.util.List;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.function.UnaryOperator;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.optimize.api.TrainingListener;
import org.dl4jpc.optim.internal.dl4j.Models;
import org.dl4jpc.optim.internal.dl4j.training.PcNetwork;
import org.dl4jpc.optim.internal.dl4j.training.SharedState;
import org.dl4jpc.optim.internal.graph.Part;
import org.dl4jpc.optim.internal.guard.Agreements;
import org.dl4jpc.optim.internal.predictor.RandomState;
import org.dl4jpc.optim.report.LayerAgreement;
import org.nd4j.linalg.dataset.api.MultiDataSet;

/** Computes one minibatch's gradient both ways, on copies of a network. */
public final class BackpropComparison {
  private BackpropComparison() {}

  /**
   * By the layers' places in the topology, since names may repeat. The listeners hear PC's steps.
   */
  public static SortedMap<Integer, LayerAgreement> run(
      PcNetwork network,
      UnaryOperator<Model> wrap,
      MultiDataSet data,
      TrainingListener... listeners) {
    RandomState noise = RandomState.current();
    try {
      Model stock = SharedState.scratchCopy(network);
      PcNetwork wrapped = (PcNetwork) wrap.apply(SharedState.scratchCopy(network));
      wrapped.trainer().carryOn(network);
      wrapped.setListeners(listeners);
      // Backprop takes a custom layer for its forward function alone.
      Models.attachCustomLayers(stock);
      for (Model model : List.of(wrapped, stock)) {
        noise.restore();
        Models.computeGradient(model, data);
      }
      SortedMap<Integer, LayerAgreement> byPlace = new TreeMap<>();
      List<Part> parts = wrapped.trainer().circuit().topology().parts();
      for (int place = 0; place < parts.size(); place++) {
        if (parts.get(place).isTrainable()) {
          String prefix = parts.get(place).key() + "_";
          byPlace.put(
              place,
              Agreements.of(
                  parts.get(place),
                  name -> wrapped.gradient().getGradientFor(prefix + name),
                  name -> stock.gradient().getGradientFor(prefix + name)));
        }
      }
      wrapped.trainer().close();
      return byPlace;
    } finally {
      noise.restore();
    }
  }
}

package org.dl4jpc.optim.internal.dl4j.query;

import java.util.List;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.function.UnaryOperator;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.nn.gradient.Gradient;
import org.deeplearning4j.optimize.api.TrainingListener;
import org.dl4jpc.optim.internal.dl4j.Models;
import org.dl4jpc.optim.internal.dl4j.training.PcNetwork;
import org.dl4jpc.optim.internal.dl4j.training.SharedState;
import org.dl4jpc.optim.internal.graph.Part;
import org.dl4jpc.optim.internal.predictor.RandomState;
import org.dl4jpc.optim.report.LayerAgreement;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.api.MultiDataSet;
import org.nd4j.linalg.factory.Nd4j;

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
          byPlace.put(place, compare(parts.get(place), wrapped.gradient(), stock.gradient()));
        }
      }
      wrapped.trainer().close();
      return byPlace;
    } finally {
      noise.restore();
    }
  }

  private static LayerAgreement compare(Part part, Gradient pc, Gradient backprop) {

    double product = 0;
    double pcSquares = 0;
    double backpropSquares = 0;
    for (String name : part.component().learnedParameters().keySet()) {
      INDArray ours = pc.getGradientFor(part.key() + "_" + name);
      INDArray theirs = backprop.getGradientFor(part.key() + "_" + name);
      if (ours != null && theirs != null) {
        product += dot(ours, theirs);
        pcSquares += dot(ours, ours);
        backpropSquares += dot(theirs, theirs);
      }
    }
    return new LayerAgreement(
        part.name(),
        product / Math.sqrt(pcSquares * backpropSquares),
        Math.sqrt(pcSquares / backpropSquares));
  }

  private static double dot(INDArray a, INDArray b) {
    return Nd4j.toFlattened('c', a)
        .castTo(DataType.DOUBLE)
        .mul(Nd4j.toFlattened('c', b).castTo(DataType.DOUBLE))
        .sumNumber()
        .doubleValue();
  }
}

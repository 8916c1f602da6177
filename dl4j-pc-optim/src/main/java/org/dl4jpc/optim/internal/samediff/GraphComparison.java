package org.dl4jpc.optim.internal.samediff;

import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.SortedMap;
import java.util.TreeMap;
import org.dl4jpc.optim.internal.graph.Part;
import org.dl4jpc.optim.internal.guard.Agreements;
import org.dl4jpc.optim.internal.predictor.RandomState;
import org.dl4jpc.optim.internal.samediff.model.GraphModel;
import org.dl4jpc.optim.internal.support.Warnings;
import org.dl4jpc.optim.report.InferenceListener;
import org.dl4jpc.optim.report.LayerAgreement;
import org.jspecify.annotations.Nullable;
import org.nd4j.autodiff.samediff.TrainingConfig;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.api.MultiDataSet;

/** Computes one minibatch's gradient both ways, on a circuit of its own. */
public final class GraphComparison {
  private GraphComparison() {}

  /** By the parts' places in the topology. The listeners hear PC's steps. */
  public static SortedMap<Integer, LayerAgreement> run(
      GraphTrainer trainer, MultiDataSet data, InferenceListener... listeners) {
    GraphTrainer copy =
        new GraphTrainer(trainer.graph(), trainer.settings(), trainer.outputVariance());
    RandomState noise = RandomState.current();
    try {
      GraphModel model = Warnings.muted(copy::prepare).model();
      return copy.probe(
          placeholders(trainer.graph().getTrainingConfig(), data),
          List.of(listeners),
          result -> {
            Map<String, INDArray> backprop = model.backpropGradients();
            SortedMap<Integer, LayerAgreement> byPlace = new TreeMap<>();
            List<Part> parts = model.circuit().topology().parts();
            for (int place = 0; place < parts.size(); place++) {
              if (parts.get(place).isTrainable()) {
                byPlace.put(
                    place, Agreements.of(parts.get(place), result.gradients()::get, backprop::get));
              }
            }
            return byPlace;
          });
    } finally {
      noise.restore();
      copy.release();
    }
  }

  private static Map<String, INDArray> placeholders(
      @Nullable TrainingConfig config, MultiDataSet data) {
    if (config == null) {
      throw new IllegalStateException(
          "The graph has no TrainingConfig to say which placeholder takes which array. Call"
              + " setTrainingConfig first.");
    }
    Map<String, INDArray> placeholders = new HashMap<>();
    put(config.getDataSetFeatureMapping(), data.getFeatures(), placeholders);
    put(config.getDataSetLabelMapping(), data.getLabels(), placeholders);
    put(config.getDataSetFeatureMaskMapping(), data.getFeaturesMaskArrays(), placeholders);
    put(config.getDataSetLabelMaskMapping(), data.getLabelsMaskArrays(), placeholders);
    return placeholders;
  }

  private static void put(
      @Nullable List<String> names,
      INDArray @Nullable [] arrays,
      Map<String, INDArray> placeholders) {
    for (int i = 0;
        names != null && arrays != null && i < Math.min(names.size(), arrays.length);
        i++) {
      placeholders.put(names.get(i), arrays[i]);
    }
  }
}

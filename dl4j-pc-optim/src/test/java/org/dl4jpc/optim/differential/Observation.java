package org.dl4jpc.optim.differential;

import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.function.UnaryOperator;
import org.apache.commons.math3.util.MathArrays;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.deeplearning4j.optimize.solvers.BaseOptimizer;
import org.dl4jpc.optim.internal.dl4j.Models;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.dataset.api.MultiDataSet;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.shade.guava.collect.Maps;

/**
 * What a model gives for one minibatch: its output and score, and then the score and the update of
 * a fit.
 */
record Observation(Map<String, double[]> figures, double largestParameter) {
  static final String FIT_SCORE = "score of the fit";
  private static final String UPDATE = "update of ";

  /** All that an update reads and changes. */
  record State(INDArray parameters, INDArray updater, int iteration) {
    static State of(Model model) {
      INDArray updater = Models.updaterState(model, true);
      return new State(
          model.params().dup(),
          updater == null ? null : updater.dup(),
          BaseOptimizer.getIterationCount(model));
    }

    void putInto(Model model) {
      model.params().assign(parameters);
      if (updater != null) {
        Models.updaterState(model, true).assign(updater);
      }
      Models.setIterationCount(model, iteration);
    }
  }

  static Observation of(Model model, State start, MultiDataSet data) {
    start.putInto(model);
    Map<String, double[]> figures = new LinkedHashMap<>();
    figures.put("output", flat(output(model, copy(data))));
    MultiDataSet scored = copy(data);
    figures.put(
        "score",
        new double[] {
          model instanceof MultiLayerNetwork chain
              ? chain.score(single(scored))
              : ((ComputationGraph) model).score(scored)
        });
    Map<String, double[]> before =
        new LinkedHashMap<>(Maps.transformValues(model.paramTable(), Observation::flat));
    Nd4j.getRandom().setSeed(start.iteration() + 1L);
    if (model instanceof MultiLayerNetwork chain) {
      chain.fit(single(copy(data)));
    } else {
      ((ComputationGraph) model).fit(copy(data));
    }
    figures.put(FIT_SCORE, new double[] {model.score()});
    model
        .paramTable()
        .forEach(
            (key, after) ->
                figures.put(UPDATE + key, MathArrays.ebeSubtract(flat(after), before.get(key))));
    return new Observation(figures, start.parameters().amaxNumber().doubleValue());
  }

  static INDArray output(Model model, MultiDataSet data) {
    return model instanceof MultiLayerNetwork chain
        ? chain.output(data.getFeatures(0), false, data.getFeaturesMaskArray(0), null)
        : ((ComputationGraph) model)
            .output(false, data.getFeatures(), data.getFeaturesMaskArrays())[0];
  }

  private static DataSet single(MultiDataSet data) {
    return new DataSet(
        data.getFeatures(0),
        data.getLabels(0),
        data.getFeaturesMaskArray(0),
        data.getLabelsMaskArray(0));
  }

  /** Stock layers may overwrite their input. */
  static MultiDataSet copy(MultiDataSet data) {
    UnaryOperator<INDArray> same = array -> array == null ? null : array.dup(array.ordering());
    return new org.nd4j.linalg.dataset.MultiDataSet(
        same.apply(data.getFeatures(0)),
        same.apply(data.getLabels(0)),
        same.apply(data.getFeaturesMaskArray(0)),
        same.apply(data.getLabelsMaskArray(0)));
  }

  private static double[] flat(INDArray array) {
    return array.dup('c').data().asDouble();
  }

  boolean isFinite() {
    return figures.values().stream()
        .flatMapToDouble(Arrays::stream)
        .allMatch(value -> Math.abs(value) < 1e30);
  }

  /** Near 1, a float has few digits left for a sigmoid's or a tanh's slope. */
  boolean isSaturated() {
    return Arrays.stream(figures.get("output"))
        .anyMatch(value -> Math.abs(Math.abs(value) - 1) < 1e-3);
  }

  /**
   * The largest difference in one figure, relative to this one's size or to what is rounding beside
   * it.
   */
  double gap(String name, Observation other) {
    double[] own = figures.get(name);
    double[] others = other.figures.get(name);
    double floor =
        !name.startsWith(UPDATE)
            ? 1e-2
            : 1e-2
                    * figures.entrySet().stream()
                        .filter(figure -> figure.getKey().startsWith(UPDATE))
                        .mapToDouble(figure -> largest(figure.getValue()))
                        .max()
                        .orElse(0)
                + 2e-3 * largestParameter;
    return own.length != others.length
        ? Double.NaN
        : largest(MathArrays.ebeSubtract(own, others)) / (largest(own) + floor + Double.MIN_NORMAL);
  }

  private static double largest(double[] values) {
    return Arrays.stream(values).map(Math::abs).max().orElse(0);
  }
}

package org.dl4jpc.examples.cli;

import java.util.List;
import java.util.Map;
import java.util.function.Function;
import java.util.function.Supplier;
import org.deeplearning4j.arbiter.ComputationGraphSpace;
import org.deeplearning4j.arbiter.DL4JConfiguration;
import org.deeplearning4j.arbiter.GraphConfiguration;
import org.deeplearning4j.arbiter.MultiLayerSpace;
import org.deeplearning4j.arbiter.optimize.api.ParameterSpace;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.dl4jpc.arbiter.PcSpace;
import org.dl4jpc.examples.training.Training;

/** Arbiter's spaces over a given model, in which only the learning rate varies. */
@SuppressWarnings("rawtypes") // Arbiter's signatures.
final class RateSpaces {
  private RateSpaces() {}

  /** The supplier gives a new network each time. */
  static ParameterSpace<?> under(
      PcSpace trainers, Supplier<Model> models, ParameterSpace<Double> rate, int epochs) {
    Function<double[], Model> atPoint =
        point -> {
          Model model = models.get();
          // The model's own rate keeps its schedule.
          if (Training.learningRate(model).orElse(0) != rate.getValue(point)) {
            Training.setLearningRate(model, rate.getValue(point));
          }
          return model;
        };
    Map<String, ParameterSpace> leaves = Map.of("learningRate", rate);
    if (models.get() instanceof MultiLayerNetwork) {
      return trainers.over(
          new MultiLayerSpace() {
            @Override
            public DL4JConfiguration getValue(double[] point) {
              return new DL4JConfiguration(
                  ((MultiLayerNetwork) atPoint.apply(point)).getLayerWiseConfigurations(),
                  null,
                  epochs);
            }

            @Override
            public List<ParameterSpace> collectLeaves() {
              return List.of(rate);
            }

            @Override
            public Map<String, ParameterSpace> getNestedSpaces() {
              return leaves;
            }
          });
    }
    return trainers.over(
        new ComputationGraphSpace(new ComputationGraphSpace.Builder()) {
          @Override
          public GraphConfiguration getValue(double[] point) {
            return new GraphConfiguration(
                ((ComputationGraph) atPoint.apply(point)).getConfiguration(), null, epochs);
          }

          @Override
          public List<ParameterSpace> collectLeaves() {
            return List.of(rate);
          }

          @Override
          public Map<String, ParameterSpace> getNestedSpaces() {
            return leaves;
          }
        });
  }
}

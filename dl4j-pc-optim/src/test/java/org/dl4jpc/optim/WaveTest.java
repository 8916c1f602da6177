package org.dl4jpc.optim;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.dl4jpc.optim.testing.Batches.multi;
import static org.dl4jpc.optim.testing.Batches.noise;
import static org.dl4jpc.optim.testing.Batches.rows;
import static org.dl4jpc.optim.testing.Batches.series;
import static org.dl4jpc.optim.testing.Batches.shares;
import static org.dl4jpc.optim.testing.Checks.assertClose;
import static org.dl4jpc.optim.testing.Checks.assertDiffers;
import static org.dl4jpc.optim.testing.Checks.gradientOf;
import static org.dl4jpc.optim.testing.Checks.rule;
import static org.dl4jpc.optim.testing.Checks.train;
import static org.dl4jpc.optim.testing.Nets.base;
import static org.dl4jpc.optim.testing.Nets.chain;
import static org.dl4jpc.optim.testing.Nets.dense;
import static org.dl4jpc.optim.testing.Nets.initialised;
import static org.dl4jpc.optim.testing.Nets.lstm;
import static org.dl4jpc.optim.testing.Nets.mlp;
import static org.dl4jpc.optim.testing.Nets.noisyMlp;
import static org.dl4jpc.optim.testing.Nets.residual;
import static org.dl4jpc.optim.testing.Nets.softmax;
import static org.dl4jpc.optim.testing.Nets.softmaxSeries;
import static org.dl4jpc.optim.testing.Nets.sumVertex;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.TreeMap;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.nn.conf.BackpropType;
import org.deeplearning4j.nn.conf.ComputationGraphConfiguration.GraphBuilder;
import org.deeplearning4j.nn.conf.inputs.InputType;
import org.deeplearning4j.nn.conf.layers.Layer;
import org.deeplearning4j.nn.conf.layers.recurrent.SimpleRnn;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.dl4jpc.layers.LatentLayer;
import org.dl4jpc.layers.Precision;
import org.dl4jpc.layers.RelaxedDenseLayer;
import org.dl4jpc.layers.ValueLayer;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.dataset.api.MultiDataSet;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.ops.transforms.Transforms;

/** The wave solver, against its equations and against strict's equilibrium. */
class WaveTest {
  private static final int WIDTH = 3;

  static PcOptimizer.Builder wave() {
    return rule(Rule.STRICT).solver(Solver.WAVE);
  }

  /** Place 0 is the input. Each later one is a dense layer on the sum of some earlier ones. */
  private record Sums(List<List<Integer>> parents, int firstOutput) {
    static Sums random(long seed) {
      Random random = new Random(seed);
      int firstOutput = 4 + random.nextInt(3);
      List<List<Integer>> parents = new ArrayList<>(List.of(List.of()));
      for (int place = 1; place < firstOutput + 2; place++) {
        int earlier = Math.min(place, firstOutput);
        int nearest = place > firstOutput ? random.nextInt(earlier) : earlier - 1;
        parents.add(Stream.of(nearest, random.nextInt(earlier)).distinct().toList());
      }
      return new Sums(parents, firstOutput);
    }

    ComputationGraph network() {
      GraphBuilder graph =
          base()
              .biasInit(0.1)
              .graphBuilder()
              .addInputs("p0")
              .setInputTypes(InputType.feedForward(WIDTH));
      for (int place = 1; place < parents.size(); place++) {
        String[] inputs =
            parents.get(place).stream().map(parent -> "p" + parent).toArray(String[]::new);
        if (inputs.length > 1) {
          graph.addVertex("sum" + place, sumVertex(), inputs);
        }
        graph.addLayer(
            "p" + place,
            place < firstOutput ? dense(WIDTH) : softmax(WIDTH),
            inputs.length > 1 ? "sum" + place : inputs[0]);
      }
      return initialised(graph.setOutputs("p" + firstOutput, "p" + (firstOutput + 1)));
    }

    /** The equations, written out. The last round takes the gradient in place of a step. */
    Map<String, INDArray> gradient(MultiDataSet data, int steps, double variance) {
      ComputationGraph weights = network();
      INDArray[] x = new INDArray[firstOutput];
      INDArray[] errors = new INDArray[firstOutput];
      x[0] = data.getFeatures(0);
      for (int i = 1; i < firstOutput; i++) {
        x[i] = Transforms.tanh(drive(weights, x, i));
      }
      Arrays.setAll(errors, i -> Nd4j.zerosLike(x[0]));
      Map<String, INDArray> gradient = new TreeMap<>();
      for (int round = 0; round <= steps; round++) {
        INDArray[] predictions = new INDArray[firstOutput];
        INDArray[] feedback = new INDArray[firstOutput];
        Arrays.setAll(feedback, i -> Nd4j.zerosLike(x[0]));
        for (int j = 1; j < parents.size(); j++) {
          INDArray atDrive;
          if (j < firstOutput) {
            predictions[j] = Transforms.tanh(drive(weights, x, j));
            atDrive = errors[j].mul(predictions[j].mul(predictions[j]).rsub(1));
          } else {
            atDrive =
                data.getLabels(j - firstOutput)
                    .sub(Transforms.softmax(drive(weights, x, j)))
                    .div(variance);
          }
          for (int parent : parents.get(j)) {
            feedback[parent].addi(atDrive.mmul(weights.getParam("p" + j + "_W").transpose()));
          }
          gradient.put("p" + j + "_W", input(x, j).transpose().mmul(atDrive).muli(-variance));
          gradient.put("p" + j + "_b", atDrive.sum(0).muli(-variance));
        }
        for (int i = 1; i < firstOutput; i++) {
          errors[i] = feedback[i];
          x[i] = predictions[i].add(errors[i]);
        }
      }
      return gradient;
    }

    private INDArray input(INDArray[] x, int place) {
      return parents.get(place).stream()
          .map(parent -> x[parent])
          .reduce(INDArray::add)
          .orElseThrow();
    }

    private INDArray drive(ComputationGraph weights, INDArray[] x, int place) {
      return input(x, place)
          .mmul(weights.getParam("p" + place + "_W"))
          .addiRowVector(weights.getParam("p" + place + "_b"));
    }
  }

  @ParameterizedTest
  @CsvSource({"1, 1", "2, 2", "3, 3", "4, 4", "5, 5", "6, 6", "7, 7", "8, 9", "9, 3", "10, 12"})
  void unconvergedStepsEqualTheEquationsOnRandomGraphs(long seed, int steps) {
    Sums graph = Sums.random(seed);
    MultiDataSet data =
        multi(
            new INDArray[] {noise(seed, 4, WIDTH)},
            shares(seed + 20, 4, WIDTH),
            shares(seed + 40, 4, WIDTH));
    Map<String, INDArray> expected = graph.gradient(data, steps, 2.5);
    assertClose(
        gradientOf(wave().steps(steps).outputVariance(2.5).build().wrap(graph.network()), data),
        expected,
        1e-10);
    assertThat(gradientOf(graph.network(), data))
        .anySatisfy((key, backprop) -> assertDiffers(expected.get(key), backprop));
  }

  static Stream<Arguments> smoothModels() {
    InputType four = InputType.feedForward(4);
    Function<Layer, Supplier<Model>> around =
        middle ->
            () ->
                chain(
                    base(),
                    four,
                    dense(3),
                    middle.clone(),
                    dense(3),
                    middle instanceof ValueLayer ? new ValueLayer() : dense(2),
                    softmax(3));
    Function<Precision, Layer> precise =
        precision -> new ValueLayer.Builder().precision(precision).build();
    INDArray mask = Nd4j.createFromArray(new double[][] {{1, 1, 0}, {1, 0, 0}, {1, 1, 1}});
    DataSet padded =
        new DataSet(
            series(1, 3).getFeatures(), series(1, 3).getLabels(), mask, Nd4j.onesLike(mask));
    Supplier<Model> truncated =
        () -> {
          MultiLayerNetwork network =
              chain(
                  base(),
                  InputType.recurrent(4),
                  new SimpleRnn.Builder().nOut(3).build(),
                  new SimpleRnn.Builder().nOut(3).build(),
                  softmaxSeries(3));
          network.getLayerWiseConfigurations().setBackpropType(BackpropType.TruncatedBPTT);
          network.getLayerWiseConfigurations().setTbpttFwdLength(2);
          return network;
        };
    return Stream.of(
        Arguments.of("skips", (Supplier<Model>) () -> residual(base()), rows(1)),
        Arguments.of("dropout and batch norm", (Supplier<Model>) () -> noisyMlp(base()), rows(1)),
        Arguments.of(
            "a fixed precision", around.apply(precise.apply(Precision.fixed(0.6))), rows(1)),
        Arguments.of(
            "a precision for each unit",
            around.apply(precise.apply(Precision.perUnit(0.8))),
            rows(1)),
        Arguments.of("a full precision", around.apply(precise.apply(Precision.full(0.8))), rows(1)),
        Arguments.of(
            "error connections",
            around.apply(
                new RelaxedDenseLayer.Builder()
                    .nOut(3)
                    .feedbackWeights(false)
                    .errorConnections(true)
                    .build()),
            rows(1)),
        Arguments.of("masks", (Supplier<Model>) () -> lstm(base()), padded),
        Arguments.of("truncated BPTT", truncated, series(1, 4)));
  }

  @ParameterizedTest(name = "{0}")
  @MethodSource("smoothModels")
  void convergedStepsReachTheEquilibriumOfEulerSteps(
      String name, Supplier<Model> model, DataSet data) {
    Function<PcOptimizer.Builder, Map<String, INDArray>> moved =
        settings -> {
          Model network =
              settings.tolerance(1e-6).outputVariance(30).build().wrapModel(model.get());
          network.params().addi(noise(3, network.params().shape()).muli(0.05));
          Map<String, INDArray> change = new TreeMap<>();
          network.paramTable().forEach((key, value) -> change.put(key, value.dup()));
          train(network, data);
          change.forEach((key, value) -> value.subi(network.paramTable().get(key)));
          assertThat(PcNetworks.lastReport(network).orElseThrow().converged()).isTrue();
          return change;
        };
    assertClose(moved.apply(wave()), moved.apply(rule(Rule.STRICT).inferenceRate(0.4)), 1e-4);
  }

  @Test
  void itTakesTwiceTheDepthAndTheAutomaticVarianceUnlessSet() {
    assertClose(
        train(wave().build().wrap(mlp()), rows(1), rows(2)),
        train(wave().steps(6).automaticOutputVariance(0.02).build().wrap(mlp()), rows(1), rows(2)),
        0);
  }

  @Test
  void itIsRefusedByNameWhereItCannotServe() {
    assertThatThrownBy(() -> wave().inferenceRate(0.5).build())
        .hasMessageContainingAll("WAVE", "remove inferenceRate");
    assertThatThrownBy(() -> wave().rule(Rule.ERROR_BASED).build())
        .hasMessageContainingAll("WAVE", "[STRICT]");
    MultiLayerNetwork generative =
        chain(
            base(),
            InputType.feedForward(4),
            new LatentLayer.Builder().name("causes").build(),
            softmax(3));
    assertThatThrownBy(() -> wave().build().wrap(generative))
        .hasMessageContainingAll("\"causes\"", "WAVE", "EULER");
    Inference clamped =
        Inference.on(wave().build().wrap(mlp())).clamp("layer3", rows(1).getLabels());
    assertThatThrownBy(clamped::run).hasMessageContainingAll("WAVE", "using(");
    assertThat(clamped.using(rule(Rule.STRICT).build()).run().report().steps()).isEqualTo(20);
  }
}

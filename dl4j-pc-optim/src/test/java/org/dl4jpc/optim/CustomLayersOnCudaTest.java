package org.dl4jpc.optim;

import static org.dl4jpc.optim.testing.Batches.noise;
import static org.dl4jpc.optim.testing.Batches.rows;
import static org.dl4jpc.optim.testing.Batches.shares;
import static org.dl4jpc.optim.testing.Checks.assertClose;
import static org.dl4jpc.optim.testing.Checks.rule;
import static org.dl4jpc.optim.testing.Checks.train;
import static org.dl4jpc.optim.testing.Nets.base;
import static org.dl4jpc.optim.testing.Nets.chain;
import static org.dl4jpc.optim.testing.Nets.dense;
import static org.dl4jpc.optim.testing.Nets.softmax;

import java.util.List;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.deeplearning4j.nn.conf.inputs.InputType;
import org.deeplearning4j.nn.conf.layers.Layer;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.dl4jpc.layers.GaussianOutputLayer;
import org.dl4jpc.layers.LatentLayer;
import org.dl4jpc.layers.LateralLayer;
import org.dl4jpc.layers.Precision;
import org.dl4jpc.layers.PredNetLayer;
import org.dl4jpc.layers.Prior;
import org.dl4jpc.layers.RelaxedDenseLayer;
import org.dl4jpc.layers.SelfPredictionLayer;
import org.dl4jpc.layers.TemporalLayer;
import org.dl4jpc.layers.ValueLayer;
import org.dl4jpc.layers.Wiring;
import org.dl4jpc.optim.testing.cuda.OnSimulatedCuda;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.MethodSource;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.factory.Nd4j;

/** The custom layers and {@link Inference} in floats, on a backend as strict as CUDA. */
@OnSimulatedCuda
class CustomLayersOnCudaTest {
  private static final PcOptimizer STRICT = rule(Rule.STRICT).inferenceRate(0.05).steps(4).build();
  private static final InputType FOUR = InputType.feedForward(4);

  /** A model's layers, what it is trained with, and on what. */
  record Subject(
      String name,
      PcOptimizer optimizer,
      DataSet data,
      InputType input,
      Supplier<List<Layer>> layers) {
    MultiLayerNetwork in(DataType type) {
      MultiLayerNetwork doubles = chain(base(), input, layers.get().toArray(Layer[]::new));
      return optimizer.wrap(doubles.convertDataType(type));
    }

    @Override
    public String toString() {
      return name;
    }
  }

  static Stream<Subject> subjects() {
    DataSet flat = new DataSet(noise(1, 5, 4), noise(1, 5, 4));
    DataSet masked =
        new DataSet(
            flat.getFeatures(),
            noise(2, 5, 3),
            null,
            Nd4j.createFromArray(1.0, 0, 1, 1, 0).reshape(5, 1));
    DataSet series = new DataSet(noise(1, 3, 4, 5), noise(1, 3, 4, 5));
    DataSet frames = new DataSet(shares(1, 2, 16, 3), shares(1, 2, 16, 3));
    PcOptimizer defaults = PcOptimizer.defaults();
    return Stream.of(
            Stream.of(Precision.fixed(2), Precision.perUnit(), Precision.full())
                .map(
                    precision ->
                        new Subject(
                            "precision " + precision,
                            STRICT,
                            masked,
                            FOUR,
                            () ->
                                List.of(
                                    dense(3),
                                    new ValueLayer.Builder().precision(precision).build(),
                                    new GaussianOutputLayer.Builder()
                                        .nOut(3)
                                        .precision(precision)
                                        .build()))),
            Stream.of(Prior.flat(), Prior.gaussian(1), Prior.sparse(1))
                .map(
                    prior ->
                        new Subject(
                            "prior " + prior,
                            STRICT,
                            rows(1),
                            FOUR,
                            () ->
                                List.of(
                                    new LatentLayer.Builder().prior(prior).build(),
                                    new GaussianOutputLayer.Builder().nOut(3).build()))),
            Stream.of(
                new Subject(
                    "relaxed",
                    STRICT,
                    rows(1),
                    FOUR,
                    () ->
                        List.of(
                            dense(3),
                            new RelaxedDenseLayer.Builder()
                                .nOut(3)
                                .feedbackWeights(true)
                                .errorConnections(true)
                                .build(),
                            softmax(3))),
                new Subject(
                    "self-prediction",
                    STRICT,
                    flat,
                    FOUR,
                    () -> List.of(new SelfPredictionLayer.Builder().wiring(Wiring.all()).build())),
                new Subject(
                    "lateral",
                    defaults,
                    flat,
                    FOUR,
                    () -> List.of(new LateralLayer.Builder().penalty(1).build())),
                new Subject(
                    "temporal",
                    defaults,
                    series,
                    InputType.recurrent(4),
                    () -> List.of(new TemporalLayer.Builder().nOut(3).build())),
                new Subject(
                    "PredNet",
                    defaults,
                    frames,
                    InputType.recurrent(16),
                    () -> List.of(new PredNetLayer.Builder(4, 4, 1).levels(2, 3).build()))))
        .flatMap(subjects -> subjects);
  }

  /** The layers' own tests hold the doubles to their equations. */
  @ParameterizedTest
  @MethodSource("subjects")
  void floatsTrainAndPredictAsDoublesDo(Subject subject) {
    MultiLayerNetwork floats = subject.in(DataType.FLOAT);
    MultiLayerNetwork doubles = subject.in(DataType.DOUBLE);
    INDArray features = subject.data().getFeatures();

    assertClose(train(floats, subject.data()), train(doubles, subject.data()), 1e-3);
    assertClose(floats.output(features), doubles.output(features), 1e-3);
  }

  @ParameterizedTest
  @EnumSource(names = {"EULER", "MOMENTUM", "ADAM"})
  void inferenceInFloatsFillsInWhatDoublesDo(Solver solver) {
    Subject subject = subjects().skip(1).findFirst().orElseThrow();
    Function<DataType, INDArray> filledIn =
        type ->
            Inference.on(subject.in(type))
                .using(rule(Rule.STRICT).solver(solver).steps(5).build())
                .clamp("input", noise(1, 5, 4), noise(3, 5, 4).gt(0).castTo(type))
                .clamp("layer2", noise(2, 5, 3), noise(4, 5, 3).gt(0).castTo(type))
                .weigh("layer2", shares(5, 5, 3))
                .run()
                .value("input");

    assertClose(filledIn.apply(DataType.FLOAT), filledIn.apply(DataType.DOUBLE), 1e-3);
  }
}

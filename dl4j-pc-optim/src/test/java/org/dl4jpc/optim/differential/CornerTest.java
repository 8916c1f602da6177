package org.dl4jpc.optim.differential;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;
import static org.dl4jpc.optim.testing.Batches.images;
import static org.dl4jpc.optim.testing.Batches.noise;
import static org.dl4jpc.optim.testing.Batches.rows;
import static org.dl4jpc.optim.testing.Batches.series;
import static org.dl4jpc.optim.testing.Batches.shares;
import static org.dl4jpc.optim.testing.Checks.assertClose;
import static org.dl4jpc.optim.testing.Checks.gradientOf;
import static org.dl4jpc.optim.testing.Checks.onGeneralPredictors;
import static org.dl4jpc.optim.testing.Checks.rule;
import static org.dl4jpc.optim.testing.Checks.train;
import static org.dl4jpc.optim.testing.Nets.base;
import static org.dl4jpc.optim.testing.Nets.chain;
import static org.dl4jpc.optim.testing.Nets.dense;
import static org.dl4jpc.optim.testing.Nets.initialised;
import static org.dl4jpc.optim.testing.Nets.softmax;
import static org.dl4jpc.optim.testing.Nets.softmaxSeries;
import static org.dl4jpc.optim.testing.Nets.sumVertex;

import java.util.List;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.deeplearning4j.examples.Halving;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.nn.conf.GradientNormalization;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.WorkspaceMode;
import org.deeplearning4j.nn.conf.graph.ScaleVertex;
import org.deeplearning4j.nn.conf.graph.rnn.LastTimeStepVertex;
import org.deeplearning4j.nn.conf.inputs.InputType;
import org.deeplearning4j.nn.conf.layers.ActivationLayer;
import org.deeplearning4j.nn.conf.layers.ConvolutionLayer;
import org.deeplearning4j.nn.conf.layers.DenseLayer;
import org.deeplearning4j.nn.conf.layers.GlobalPoolingLayer;
import org.deeplearning4j.nn.conf.layers.LSTM;
import org.deeplearning4j.nn.conf.layers.Layer;
import org.deeplearning4j.nn.conf.layers.OutputLayer;
import org.deeplearning4j.nn.conf.layers.PoolingType;
import org.deeplearning4j.nn.conf.layers.RnnOutputLayer;
import org.deeplearning4j.nn.conf.layers.SeparableConvolution2D;
import org.deeplearning4j.nn.conf.layers.Upsampling2D;
import org.deeplearning4j.nn.conf.layers.misc.FrozenLayer;
import org.deeplearning4j.nn.conf.layers.recurrent.SimpleRnn;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.dl4jpc.optim.PcOptimizer;
import org.dl4jpc.optim.Rule;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.indexing.NDArrayIndex;
import org.nd4j.linalg.lossfunctions.LossFunctions.LossFunction;
import org.nd4j.linalg.ops.transforms.Transforms;

/**
 * Corners in which a tuned path could differ from stock DL4J, and that a few hundred random models
 * may miss.
 */
class CornerTest {
  private record Corner(
      String name, Function<NeuralNetConfiguration.Builder, Model> model, DataSet data) {
    @Override
    public String toString() {
      return name;
    }
  }

  private static Corner over(
      String name, InputType input, DataSet data, Supplier<List<Layer>> layers) {
    return new Corner(name, base -> chain(base, input, layers.get().toArray(Layer[]::new)), data);
  }

  private static Corner overSeries(
      String name, DataSet data, Supplier<Layer> hidden, Supplier<Layer> output) {
    return over(name, InputType.recurrent(4), data, () -> List.of(hidden.get(), output.get()));
  }

  private static DataSet scaledRow(DataSet data, double factor) {
    data.getFeatures().get(NDArrayIndex.interval(0, 1)).muli(factor);
    return data;
  }

  private static Layer normalised() {
    return new DenseLayer.Builder().nOut(4).hasLayerNorm(true).build();
  }

  private static Layer noisyOutput() {
    return new OutputLayer.Builder().activation(Activation.SOFTMAX).nOut(3).dropOut(0.5).build();
  }

  private static Layer separable(int outputs) {
    return new SeparableConvolution2D.Builder(2, 2).depthMultiplier(2).nOut(outputs).build();
  }

  private static Model lastStep(NeuralNetConfiguration.Builder base) {
    return initialised(
        base.graphBuilder()
            .addInputs("in")
            .setInputTypes(InputType.recurrent(4))
            .addLayer("series", new SimpleRnn.Builder().nOut(4).build(), "in")
            .addVertex("last", new LastTimeStepVertex("in"), "series")
            .addLayer("out", noisyOutput(), "last")
            .setOutputs("out"));
  }

  static Stream<Corner> corners() {
    InputType four = InputType.feedForward(4);
    InputType images = InputType.convolutional(6, 6, 2);
    DataSet summedUp = new DataSet(noise(1, 3, 4, 5), shares(2, 3, 3));
    INDArray mask = Nd4j.ones(DataType.DOUBLE, 3, 5).putScalar(1, 4, 0);
    DataSet junk = scaledRow(rows(1), 1e4);
    junk.setLabelsMaskArray(Nd4j.ones(DataType.DOUBLE, 5, 1).putScalar(0, 0));
    return Stream.of(
        overSeries(
            "a linear SimpleRnn",
            series(1, 5),
            () -> new SimpleRnn.Builder().nOut(2).activation(Activation.IDENTITY).build(),
            () -> softmaxSeries(3)),
        overSeries(
            "linear gates",
            new DataSet(noise(1, 3, 4, 3).mul(0.3), shares(2, 3, 3, 3)),
            () ->
                new LSTM.Builder()
                    .nOut(2)
                    .activation(Activation.IDENTITY)
                    .gateActivationFunction(Activation.IDENTITY)
                    .build(),
            () -> softmaxSeries(3)),
        overSeries(
            "dropout on a single series",
            new DataSet(noise(1, 1, 4, 8), shares(2, 1, 3, 8)),
            () -> new SimpleRnn.Builder().nOut(3).build(),
            () ->
                new RnnOutputLayer.Builder()
                    .activation(Activation.SOFTMAX)
                    .nOut(3)
                    .dropOut(0.5)
                    .build()),
        overSeries(
            "one time of one series",
            new DataSet(noise(1, 1, 4, 1), shares(2, 1, 3, 1)),
            () -> new SimpleRnn.Builder().nOut(3).build(),
            () -> softmaxSeries(3)),
        overSeries(
            "dropout on the rows of a single series",
            new DataSet(noise(1, 1, 4, 3), shares(2, 3, 3)),
            () -> new DenseLayer.Builder().nOut(3).dropOut(0.5).build(),
            () -> softmax(3)),
        over(
            "a blank example under layer norm",
            four,
            scaledRow(rows(1), 0),
            () -> List.of(dense(4), normalised(), softmax(3))),
        over(
            "a tiny example under layer norm",
            four,
            scaledRow(rows(1), 1e-13),
            () -> List.of(normalised(), softmax(3))),
        over(
            "junk under a label mask",
            four,
            junk,
            () ->
                List.of(
                    new OutputLayer.Builder(LossFunction.MSE)
                        .activation(Activation.SOFTPLUS)
                        .nOut(3)
                        .build())),
        over(
            "dropout before upsampling",
            images,
            images(1),
            () ->
                List.of(
                    new ConvolutionLayer.Builder(3, 3).nOut(2).build(),
                    new Upsampling2D.Builder(2).dropOut(0.5).build(),
                    softmax(3))),
        over(
            "a separable convolution over one channel",
            InputType.convolutional(4, 4, 1),
            new DataSet(noise(1, 3, 1, 4, 4), shares(2, 3, 3)),
            () -> List.of(separable(2), softmax(3))),
        new Corner(
            "a separable convolution, clipped by parameter",
            base ->
                chain(
                    base.gradientNormalization(GradientNormalization.ClipL2PerParamType)
                        .gradientNormalizationThreshold(0.01),
                    images,
                    separable(3),
                    softmax(3)),
            images(1)),
        new Corner(
            "a renormalised layer that is cut off",
            base ->
                chain(
                    base.l2(0.01)
                        .gradientNormalization(GradientNormalization.RenormalizeL2PerLayer),
                    four,
                    dense(4),
                    new FrozenLayer(dense(4)),
                    softmax(3)),
            rows(1)),
        new Corner("dropout after the last time", CornerTest::lastStep, summedUp),
        new Corner(
            "dropout after the last unmasked time",
            CornerTest::lastStep,
            new DataSet(
                summedUp.getFeatures(),
                summedUp.getLabels(),
                mask,
                Nd4j.ones(DataType.DOUBLE, 3, 1))),
        new Corner(
            "a subclass of a preprocessor",
            base ->
                initialised(
                    base.trainingWorkspaceMode(WorkspaceMode.NONE)
                        .list(
                            new ConvolutionLayer.Builder(4, 4).nIn(2).nOut(2).build(),
                            new OutputLayer.Builder()
                                .activation(Activation.SOFTMAX)
                                .nIn(18)
                                .nOut(3)
                                .build())
                        .inputPreProcessor(1, new Halving())
                        .build()),
            images(1)));
  }

  @ParameterizedTest
  @MethodSource("corners")
  void updatesAndScoresAreStocks(Corner corner) {
    for (DataType type : List.of(DataType.FLOAT, DataType.DOUBLE)) {
      Supplier<Model> model = () -> corner.model().apply(base(type));
      Model stock = model.get();
      INDArray expected = train(stock, corner.data(), corner.data());
      for (PcOptimizer optimizer : List.of(PcOptimizer.defaults(), rule(Rule.Z_IL).build())) {
        Runnable check =
            () -> {
              Model wrapped = optimizer.wrapModel(model.get());
              assertClose(train(wrapped, corner.data(), corner.data()), expected, 1e-4);
              assertThat(wrapped.score()).isCloseTo(stock.score(), within(1e-4 * stock.score()));
            };
        check.run();
        onGeneralPredictors(
            () -> {
              check.run();
              return null;
            });
      }
    }
  }

  @Test
  void aMaskedMaximumNeverPicksPadding() {
    MultiLayerNetwork network =
        PcOptimizer.defaults()
            .wrap(
                chain(
                    base(),
                    InputType.recurrent(1),
                    new GlobalPoolingLayer.Builder(PoolingType.MAX).build(),
                    new OutputLayer.Builder(LossFunction.MSE)
                        .activation(Activation.IDENTITY)
                        .nOut(1)
                        .build()));
    network.getParam("1_W").assign(1);
    INDArray series = Nd4j.createFromArray(-3e50, -1e50, 0).reshape(1, 1, 3);
    assertThat(
            network
                .output(series, false, Nd4j.createFromArray(new double[][] {{1, 1, 0}}), null)
                .getDouble(0))
        .isEqualTo(-1e50);
  }

  @Test
  void aNormOfZeroPassesNoError() {
    Model network =
        PcOptimizer.defaults()
            .wrap(
                chain(
                    base(),
                    InputType.recurrent(4),
                    new SimpleRnn.Builder().nOut(2).build(),
                    new GlobalPoolingLayer.Builder(PoolingType.PNORM).build(),
                    softmax(3)));
    assertThat(
            gradientOf(network, new DataSet(Nd4j.zeros(3, 4, 5), shares(2, 3, 3)))
                .get("0_b")
                .toDoubleVector())
        .containsOnly(0);
  }

  /** Stock DL4J's activation layer would overwrite the input before the sum reads it. */
  @Test
  void aSkipAroundAnActivationLayerReadsTheInputAlsoBesideAGeneralLayer() {
    Supplier<ComputationGraph> model =
        () ->
            PcOptimizer.defaults()
                .wrap(
                    initialised(
                        base()
                            .inferenceWorkspaceMode(WorkspaceMode.NONE)
                            .graphBuilder()
                            .addInputs("in")
                            .setInputTypes(InputType.feedForward(4))
                            .addLayer("rectified", new ActivationLayer(Activation.RELU), "in")
                            .addVertex("sum", sumVertex(), "in", "rectified")
                            .addVertex("general", new ScaleVertex(1), "sum")
                            .addLayer(
                                "out",
                                new OutputLayer.Builder(LossFunction.MSE)
                                    .activation(Activation.IDENTITY)
                                    .nOut(3)
                                    .build(),
                                "general")
                            .setOutputs("out")));
    INDArray rows = noise(1, 5, 4);
    assertClose(
        model.get().outputSingle(rows.dup()),
        rows.add(Transforms.relu(rows)).mmul(model.get().getParam("out_W")),
        1e-12);
  }
}

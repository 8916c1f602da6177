package org.dl4jpc.optim.twin;

import static org.dl4jpc.optim.testing.Batches.noise;
import static org.dl4jpc.optim.testing.Batches.shares;
import static org.dl4jpc.optim.testing.Nets.base;
import static org.dl4jpc.optim.testing.Nets.chain;
import static org.dl4jpc.optim.testing.Nets.dense;
import static org.dl4jpc.optim.testing.Nets.initialised;
import static org.dl4jpc.optim.testing.Nets.mlp;
import static org.dl4jpc.optim.testing.Nets.noisyMlp;
import static org.dl4jpc.optim.testing.Nets.residual;
import static org.dl4jpc.optim.testing.Nets.softmax;
import static org.dl4jpc.optim.testing.Nets.softmaxSeries;

import java.util.List;
import java.util.Random;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.nn.conf.BackpropType;
import org.deeplearning4j.nn.conf.MultiLayerConfiguration;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.inputs.InputType;
import org.deeplearning4j.nn.conf.layers.ActivationLayer;
import org.deeplearning4j.nn.conf.layers.BatchNormalization;
import org.deeplearning4j.nn.conf.layers.ConvolutionLayer;
import org.deeplearning4j.nn.conf.layers.Deconvolution2D;
import org.deeplearning4j.nn.conf.layers.DenseLayer;
import org.deeplearning4j.nn.conf.layers.GlobalPoolingLayer;
import org.deeplearning4j.nn.conf.layers.GravesLSTM;
import org.deeplearning4j.nn.conf.layers.LSTM;
import org.deeplearning4j.nn.conf.layers.PoolingType;
import org.deeplearning4j.nn.conf.layers.SeparableConvolution2D;
import org.deeplearning4j.nn.conf.layers.SubsamplingLayer;
import org.deeplearning4j.nn.conf.layers.ZeroPaddingLayer;
import org.deeplearning4j.nn.conf.layers.misc.FrozenLayer;
import org.deeplearning4j.nn.conf.layers.recurrent.Bidirectional;
import org.deeplearning4j.nn.conf.layers.recurrent.SimpleRnn;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.deeplearning4j.nn.weights.WeightInit;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.learning.config.Sgd;

/**
 * A model in floats, so that the tuned predictors run, and data of changing shapes for it.
 *
 * @param streams whether it can take {@code rnnTimeStep}
 */
record Design(String name, Supplier<Model> model, Function<Random, DataSet> data, boolean streams) {
  @SuppressWarnings("deprecation") // GravesLSTM.
  static List<Design> all() {
    InputType rows = InputType.feedForward(4);
    InputType series = InputType.recurrent(4);
    List<Design> chains =
        List.of(
            new Design("MLP", () -> mlp(floats()), Design::rows, false),
            new Design(
                "dropout and batch norm", () -> noisyMlp(floats().l2(1e-3)), Design::rows, false),
            new Design(
                "frozen",
                () ->
                    chain(
                        floats(),
                        rows,
                        new FrozenLayer(
                            new DenseLayer.Builder()
                                .nIn(4)
                                .nOut(5)
                                .activation(Activation.TANH)
                                .weightInit(WeightInit.XAVIER)
                                .updater(new Sgd(0.1))
                                .build()),
                        dense(4),
                        dense(4),
                        softmax(3)),
                Design::rows,
                false),
            new Design(
                "convolution",
                () ->
                    chain(
                        floats(),
                        InputType.convolutional(8, 8, 2),
                        new ConvolutionLayer.Builder(2, 2).nOut(3).build(),
                        new BatchNormalization.Builder().build(),
                        new ActivationLayer(Activation.TANH),
                        new SubsamplingLayer.Builder(PoolingType.AVG)
                            .kernelSize(2, 2)
                            .stride(1, 1)
                            .build(),
                        new GlobalPoolingLayer.Builder(PoolingType.AVG).build(),
                        softmax(3)),
                Design::images,
                false),
            new Design(
                "LSTM",
                () ->
                    chain(
                        floats(),
                        series,
                        new LSTM.Builder().nOut(3).build(),
                        dense(4),
                        softmaxSeries(3)),
                Design::series,
                true),
            new Design("truncated BPTT", Design::truncated, Design::series, true),
            new Design(
                "separable, padded and transposed",
                () ->
                    chain(
                        floats(),
                        InputType.convolutional(8, 8, 2),
                        new ZeroPaddingLayer(1, 0),
                        new SeparableConvolution2D.Builder(2, 2).nOut(3).build(),
                        new Deconvolution2D.Builder(2, 2).nOut(2).build(),
                        new GlobalPoolingLayer.Builder(PoolingType.AVG).build(),
                        softmax(3)),
                Design::images,
                false),
            new Design(
                "peepholes with dropout",
                () ->
                    chain(
                        floats(),
                        series,
                        new GravesLSTM.Builder().nOut(3).dropOut(0.8).build(),
                        new SimpleRnn.Builder().nOut(3).dropOut(0.8).build(),
                        softmaxSeries(3)),
                Design::series,
                true),
            new Design(
                "bidirectional",
                () ->
                    chain(
                        floats(),
                        series,
                        new Bidirectional(new SimpleRnn.Builder().nOut(2).build()),
                        softmaxSeries(3)),
                Design::series,
                false));
    return Stream.of(
            chains.stream(),
            chains.stream().map(Design::asGraph),
            Stream.of(new Design("skips", () -> residual(floats()), Design::rows, false)))
        .flatMap(designs -> designs)
        .toList();
  }

  private Design asGraph() {
    return new Design(
        name + ", as a graph", () -> converted((MultiLayerNetwork) model.get()), data, streams);
  }

  /** DL4J's conversion drops truncated BPTT. */
  private static ComputationGraph converted(MultiLayerNetwork chain) {
    ComputationGraph graph = chain.toComputationGraph();
    MultiLayerConfiguration conf = chain.getLayerWiseConfigurations();
    graph.getConfiguration().setBackpropType(conf.getBackpropType());
    graph.getConfiguration().setTbpttFwdLength(conf.getTbpttFwdLength());
    graph.getConfiguration().setTbpttBackLength(conf.getTbpttBackLength());
    return graph;
  }

  private static NeuralNetConfiguration.Builder floats() {
    return base(DataType.FLOAT);
  }

  private static Model truncated() {
    return initialised(
        floats()
            .list(new SimpleRnn.Builder().nOut(3).build(), softmaxSeries(3))
            .setInputType(InputType.recurrent(4))
            .backpropType(BackpropType.TruncatedBPTT)
            .tBPTTLength(2)
            .build());
  }

  private static DataSet rows(Random random) {
    int examples = random.nextInt(3, 8);
    DataSet data = draw(random, new long[] {examples, 4}, examples, 3);
    if (random.nextInt(4) == 0) {
      data.setLabelsMaskArray(mask(random, examples, 1));
    }
    return data;
  }

  private static DataSet images(Random random) {
    int examples = random.nextInt(2, 5);
    return draw(
        random,
        new long[] {examples, 2, random.nextInt(7, 10), random.nextInt(7, 10)},
        examples,
        3);
  }

  private static DataSet series(Random random) {
    int examples = random.nextInt(2, 4);
    int times = random.nextInt(2, 5);
    DataSet data = draw(random, new long[] {examples, 4, times}, examples, 3, times);
    if (random.nextBoolean()) {
      data.setFeaturesMaskArray(mask(random, examples, times));
      data.setLabelsMaskArray(data.getFeaturesMaskArray().dup());
    }
    return data;
  }

  /** In either order, and sometimes in doubles. */
  private static DataSet draw(Random random, long[] features, long... labels) {
    DataType type = random.nextInt(5) == 0 ? DataType.DOUBLE : DataType.FLOAT;
    return new DataSet(
        noise(random.nextLong(), features).castTo(type).dup(random.nextInt(4) == 0 ? 'f' : 'c'),
        shares(random.nextLong(), labels).castTo(type));
  }

  private static INDArray mask(Random random, int examples, int times) {
    INDArray mask = Nd4j.ones(DataType.FLOAT, examples, times);
    return mask.putScalar(random.nextInt(examples), times - 1, 0);
  }
}

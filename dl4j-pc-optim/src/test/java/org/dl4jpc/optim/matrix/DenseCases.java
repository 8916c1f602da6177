package org.dl4jpc.optim.matrix;

import static org.dl4jpc.optim.matrix.Case.between;
import static org.dl4jpc.optim.matrix.Case.head;
import static org.dl4jpc.optim.matrix.Case.layers;
import static org.dl4jpc.optim.testing.Batches.noise;
import static org.dl4jpc.optim.testing.Batches.rows;
import static org.dl4jpc.optim.testing.Nets.base;
import static org.dl4jpc.optim.testing.Nets.chain;
import static org.dl4jpc.optim.testing.Nets.cnn;
import static org.dl4jpc.optim.testing.Nets.dense;
import static org.dl4jpc.optim.testing.Nets.initialised;
import static org.dl4jpc.optim.testing.Nets.lstm;
import static org.dl4jpc.optim.testing.Nets.noisyMlp;
import static org.dl4jpc.optim.testing.Nets.softmax;

import java.util.function.Supplier;
import java.util.stream.Stream;
import org.deeplearning4j.nn.conf.RNNFormat;
import org.deeplearning4j.nn.conf.distribution.NormalDistribution;
import org.deeplearning4j.nn.conf.dropout.AlphaDropout;
import org.deeplearning4j.nn.conf.dropout.Dropout;
import org.deeplearning4j.nn.conf.dropout.GaussianDropout;
import org.deeplearning4j.nn.conf.dropout.GaussianNoise;
import org.deeplearning4j.nn.conf.inputs.InputType;
import org.deeplearning4j.nn.conf.layers.ActivationLayer;
import org.deeplearning4j.nn.conf.layers.AutoEncoder;
import org.deeplearning4j.nn.conf.layers.BatchNormalization;
import org.deeplearning4j.nn.conf.layers.CenterLossOutputLayer;
import org.deeplearning4j.nn.conf.layers.DenseLayer;
import org.deeplearning4j.nn.conf.layers.DropoutLayer;
import org.deeplearning4j.nn.conf.layers.EmbeddingLayer;
import org.deeplearning4j.nn.conf.layers.EmbeddingSequenceLayer;
import org.deeplearning4j.nn.conf.layers.LSTM;
import org.deeplearning4j.nn.conf.layers.Layer;
import org.deeplearning4j.nn.conf.layers.LossLayer;
import org.deeplearning4j.nn.conf.layers.OutputLayer;
import org.deeplearning4j.nn.conf.layers.PReLULayer;
import org.deeplearning4j.nn.conf.layers.RnnOutputLayer;
import org.deeplearning4j.nn.conf.layers.misc.ElementWiseMultiplicationLayer;
import org.deeplearning4j.nn.conf.layers.misc.FrozenLayer;
import org.deeplearning4j.nn.conf.layers.misc.FrozenLayerWithBackprop;
import org.deeplearning4j.nn.conf.layers.variational.VariationalAutoencoder;
import org.deeplearning4j.nn.conf.ocnn.OCNNOutputLayer;
import org.deeplearning4j.nn.conf.weightnoise.DropConnect;
import org.deeplearning4j.nn.conf.weightnoise.WeightNoise;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.lossfunctions.LossFunctions.LossFunction;
import org.nd4j.linalg.lossfunctions.impl.LossMCXENT;
import org.nd4j.linalg.ops.transforms.Transforms;

/** Feed-forward layers, output layers, noise, and the user's own code. */
final class DenseCases {
  private static final InputType ROWS = InputType.feedForward(4);

  private DenseCases() {}

  private static Case hidden(String name, Supplier<Layer> layer) {
    return Case.on(name, ROWS, () -> between(dense(5), head(), layer.get()));
  }

  private static Case output(String name, Supplier<Layer> layer) {
    return Case.on(name, ROWS, () -> layers(dense(5), dense(3), layer.get()));
  }

  private static INDArray[] indices(long seed, long... shape) {
    return new INDArray[] {Transforms.floor(Transforms.sigmoid(noise(seed, shape)).muli(6))};
  }

  static Stream<Case> all() {
    return Stream.of(hiddenLayers(), outputLayers(), noises(), ownCode()).flatMap(cases -> cases);
  }

  private static Stream<Case> hiddenLayers() {
    return Stream.of(
        hidden(
            "Dense with layer norm and no bias",
            () -> new DenseLayer.Builder().nOut(4).hasLayerNorm(true).hasBias(false).build()),
        hidden("Dense with no bias", () -> new DenseLayer.Builder().nOut(4).hasBias(false).build()),
        hidden(
            "Dense with softmax",
            () -> new DenseLayer.Builder().nOut(4).activation(Activation.SOFTMAX).build()),
        hidden("Activation", () -> new ActivationLayer(Activation.SWISH)),
        hidden("Randomised ReLU", () -> new ActivationLayer(Activation.RRELU))
            .stockCannot("it sends float errors through a double network"),
        hidden("PReLU", () -> new PReLULayer.Builder().inputShape(5).build()),
        hidden(
            "Element-wise multiplication",
            () -> new ElementWiseMultiplicationLayer.Builder().nIn(5).nOut(5).build()),
        hidden("Batch norm", () -> new BatchNormalization.Builder().build()),
        hidden(
            "Batch norm that keeps the variance",
            () -> new BatchNormalization.Builder().useLogStd(false).build()),
        hidden(
            "Batch norm with locked scale",
            () -> new BatchNormalization.Builder().lockGammaBeta(true).build()),
        hidden("Autoencoder", () -> new AutoEncoder.Builder().nOut(4).build()),
        hidden(
            "Variational autoencoder",
            () ->
                new VariationalAutoencoder.Builder()
                    .nOut(3)
                    .encoderLayerSizes(4)
                    .decoderLayerSizes(4)
                    .build()),
        Case.on(
            "Frozen first layer", ROWS, () -> layers(new FrozenLayer(dense(5)), dense(4), head())),
        hidden("Frozen middle layer", () -> new FrozenLayer(dense(4))),
        hidden("Frozen middle layer with backprop", () -> new FrozenLayerWithBackprop(dense(4))),
        Case.withFeatures(
            "Embedding",
            () ->
                chain(
                    base(),
                    InputType.feedForward(6),
                    new EmbeddingLayer.Builder().nIn(6).nOut(4).hasBias(true).build(),
                    dense(3),
                    head()),
            seed -> indices(seed, 3, 1)),
        Case.withFeatures(
            "Embedding sequence",
            () ->
                initialised(
                    base()
                        .list(
                            new EmbeddingSequenceLayer.Builder()
                                .nIn(6)
                                .nOut(4)
                                .inputLength(5)
                                .build(),
                            new LSTM.Builder().nIn(4).nOut(3).build(),
                            new RnnOutputLayer.Builder(LossFunction.MSE)
                                .nIn(3)
                                .nOut(2)
                                .dataFormat(RNNFormat.NCW)
                                .build())
                        .build()),
            seed -> indices(seed, 3, 5)));
  }

  private static Stream<Case> outputLayers() {
    return Stream.of(
        output("Softmax with cross-entropy", () -> softmax(3)),
        output(
            "Linear with L2",
            () ->
                new OutputLayer.Builder(LossFunction.L2)
                    .activation(Activation.IDENTITY)
                    .nOut(2)
                    .build()),
        output(
            "Linear with MSE",
            () ->
                new OutputLayer.Builder(LossFunction.MSE)
                    .activation(Activation.IDENTITY)
                    .nOut(2)
                    .build()),
        output(
            "Sigmoid with binary cross-entropy",
            () ->
                new OutputLayer.Builder(LossFunction.XENT)
                    .activation(Activation.SIGMOID)
                    .nOut(2)
                    .build()),
        output(
            "Weighted cross-entropy",
            () ->
                new OutputLayer.Builder(new LossMCXENT(Nd4j.createFromArray(1.0, 2.0, 0.5)))
                    .activation(Activation.SOFTMAX)
                    .nOut(3)
                    .build()),
        output(
            "Loss layer",
            () -> new LossLayer.Builder(LossFunction.MSE).activation(Activation.SIGMOID).build()),
        output(
            "Centre loss",
            () ->
                new CenterLossOutputLayer.Builder(LossFunction.MCXENT)
                    .activation(Activation.SOFTMAX)
                    .lambda(0.1)
                    .nOut(3)
                    .build()),
        Case.withData(
                "One-class output",
                () ->
                    chain(
                        base(),
                        ROWS,
                        dense(3),
                        new OCNNOutputLayer.Builder().hiddenLayerSize(2).windowSize(100).build()),
                seed -> rows(seed).toMultiDataSet())
            .strictDiffers("refused at `wrap`: it changes its state in each backward pass"),
        output("SameDiff output", OwnCode.SquaredOutput::new));
  }

  private static Stream<Case> noises() {
    Stream<Case> dropouts =
        Stream.of(
                new Dropout(0.7),
                new AlphaDropout(0.8),
                new GaussianDropout(0.2),
                new GaussianNoise(0.3))
            .map(
                dropout ->
                    hidden(
                        dropout.getClass().getSimpleName(),
                        () -> new DenseLayer.Builder().nOut(4).dropOut(dropout.clone()).build()));
    return Stream.concat(
        dropouts,
        Stream.of(
            hidden("Dropout layer", () -> new DropoutLayer(0.6)),
            hidden(
                "DropConnect",
                () -> new DenseLayer.Builder().nOut(4).weightNoise(new DropConnect(0.7)).build()),
            hidden(
                "Weight noise",
                () ->
                    new DenseLayer.Builder()
                        .nOut(4)
                        .weightNoise(new WeightNoise(new NormalDistribution(0, 0.1)))
                        .build()),
            Case.of(
                "Dropout and DropConnect on every layer",
                () -> noisyMlp(base().dropOut(0.8).weightNoise(new DropConnect(0.9))),
                new long[] {4}),
            Case.of(
                "Dropout on every layer of a CNN",
                () -> cnn(base().dropOut(0.8)),
                new long[] {2, 6, 6}),
            Case.of(
                "Dropout and DropConnect on every layer of an LSTM",
                () -> lstm(base().dropOut(0.8).weightNoise(new DropConnect(0.9))),
                new long[] {4, 3})));
  }

  private static Stream<Case> ownCode() {
    return Stream.of(
        hidden("SameDiff layer", () -> new OwnCode.Affine(5, 4)),
        hidden("SameDiff lambda layer", OwnCode.Square::new),
        hidden("A user's subclass of the dense layer", OwnCode.DoublingLayer::new),
        hidden(
            "A user's activation",
            () -> new DenseLayer.Builder().nOut(4).activation(new OwnCode.Sine()).build()),
        output(
            "A user's loss",
            () ->
                new OutputLayer.Builder(new OwnCode.TripledLoss())
                    .activation(Activation.IDENTITY)
                    .nOut(2)
                    .build()));
  }
}

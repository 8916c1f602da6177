package org.dl4jpc.examples.check;

import java.util.List;
import java.util.SplittableRandom;
import java.util.function.IntToDoubleFunction;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import org.apache.commons.lang3.ArrayUtils;
import org.deeplearning4j.nn.conf.CNN2DFormat;
import org.deeplearning4j.nn.conf.ComputationGraphConfiguration.GraphBuilder;
import org.deeplearning4j.nn.conf.ConvolutionMode;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.graph.ElementWiseVertex;
import org.deeplearning4j.nn.conf.graph.MergeVertex;
import org.deeplearning4j.nn.conf.graph.SubsetVertex;
import org.deeplearning4j.nn.conf.inputs.InputType;
import org.deeplearning4j.nn.conf.layers.BatchNormalization;
import org.deeplearning4j.nn.conf.layers.Convolution1DLayer;
import org.deeplearning4j.nn.conf.layers.ConvolutionLayer;
import org.deeplearning4j.nn.conf.layers.Deconvolution2D;
import org.deeplearning4j.nn.conf.layers.DenseLayer;
import org.deeplearning4j.nn.conf.layers.DepthwiseConvolution2D;
import org.deeplearning4j.nn.conf.layers.EmbeddingSequenceLayer;
import org.deeplearning4j.nn.conf.layers.GlobalPoolingLayer;
import org.deeplearning4j.nn.conf.layers.LSTM;
import org.deeplearning4j.nn.conf.layers.Layer;
import org.deeplearning4j.nn.conf.layers.OutputLayer;
import org.deeplearning4j.nn.conf.layers.PoolingType;
import org.deeplearning4j.nn.conf.layers.RnnOutputLayer;
import org.deeplearning4j.nn.conf.layers.SelfAttentionLayer;
import org.deeplearning4j.nn.conf.layers.SeparableConvolution2D;
import org.deeplearning4j.nn.conf.layers.SubsamplingLayer;
import org.deeplearning4j.nn.conf.layers.Upsampling2D;
import org.deeplearning4j.nn.conf.layers.ZeroPaddingLayer;
import org.deeplearning4j.nn.conf.layers.convolutional.Cropping2D;
import org.deeplearning4j.nn.conf.layers.recurrent.Bidirectional;
import org.deeplearning4j.nn.conf.layers.recurrent.LastTimeStep;
import org.deeplearning4j.nn.conf.layers.recurrent.SimpleRnn;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.dl4jpc.layers.GaussianOutputLayer;
import org.nd4j.common.util.ArrayUtil;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.api.MultiDataSet;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.learning.config.Nesterovs;
import org.nd4j.linalg.lossfunctions.LossFunctions.LossFunction;
import org.nd4j.linalg.lossfunctions.impl.LossBinaryXENT;

/** A small model for each kind of tuned layer, at any width. */
enum TunedModel {
  DENSE("dense, layer norm and dropout"),
  CONVOLUTION("convolution, batch norm and max pooling"),
  CHANNELS_LAST("channels last, and average pooling"),
  DEPTHWISE("depthwise convolution"),
  SEPARABLE("separable convolution"),
  TRANSPOSED("transposed convolution, upsampling and margins"),
  WORDS("embedding and 1D convolution"),
  LSTM_SERIES("masked LSTM with sparse labels"),
  BIDIRECTIONAL("masked bidirectional RNN and global pooling"),
  LAST_STEP("masked last time step"),
  ATTENTION("masked self-attention"),
  VERTICES("merge, subset and element-wise vertices"),
  BINARY("binary cross-entropy with class weights"),
  GAUSSIAN("Gaussian output");

  private static final int CLASSES = 3;
  private static final int SIDE = 8;
  private static final int TIMES = 6;
  private static final int VOCABULARY = 50;

  private final String title;

  TunedModel(String title) {
    this.title = title;
  }

  String title() {
    return title;
  }

  /** Every call gives the same weights. The width is that of the data and of each layer. */
  ComputationGraph stock(int width) {
    GraphBuilder graph =
        new NeuralNetConfiguration.Builder()
            .seed(1)
            .dataType(DataType.FLOAT)
            .updater(new Nesterovs(0.01, 0.9))
            .activation(Activation.TANH)
            .convolutionMode(ConvolutionMode.Same)
            .graphBuilder()
            .addInputs("0")
            .setInputTypes(input(width));
    List<Layer> hidden = hidden(width);
    for (int i = 0; i < hidden.size(); i++) {
      graph.addLayer(String.valueOf(i + 1), hidden.get(i), String.valueOf(i));
    }
    String last = String.valueOf(hidden.size());
    if (this == VERTICES) {
      graph
          .addVertex("sum", new ElementWiseVertex(ElementWiseVertex.Op.Add), "1", last)
          .addVertex("half", new SubsetVertex(0, width / 2), last)
          .addVertex("both", new MergeVertex(), "sum", "half");
      last = "both";
    }
    ComputationGraph model =
        new ComputationGraph(graph.addLayer("out", output(), last).setOutputs("out").build());
    model.init();
    return model;
  }

  private InputType input(int width) {
    return switch (this) {
      case DENSE, VERTICES, BINARY, GAUSSIAN -> InputType.feedForward(width);
      case CONVOLUTION, DEPTHWISE, SEPARABLE, TRANSPOSED ->
          InputType.convolutional(SIDE, SIDE, width);
      case CHANNELS_LAST -> InputType.convolutional(SIDE, SIDE, width, CNN2DFormat.NHWC);
      case WORDS -> InputType.recurrent(VOCABULARY, TIMES);
      case LSTM_SERIES, BIDIRECTIONAL, LAST_STEP, ATTENTION -> InputType.recurrent(width, TIMES);
    };
  }

  private List<Layer> hidden(int width) {
    Supplier<Layer> dense = () -> new DenseLayer.Builder().nOut(width).build();
    Supplier<Layer> convolution = () -> new ConvolutionLayer.Builder(3, 3).nOut(width).build();
    Supplier<Layer> lstm = () -> new LSTM.Builder().nOut(width).build();
    return switch (this) {
      case DENSE ->
          List.of(
              new DenseLayer.Builder().nOut(width).hasLayerNorm(true).build(),
              new DenseLayer.Builder()
                  .nOut(width)
                  .activation(Activation.RELU)
                  .dropOut(0.8)
                  .build());
      case CONVOLUTION ->
          List.of(
              convolution.get(),
              new BatchNormalization.Builder().build(),
              new SubsamplingLayer.Builder(PoolingType.MAX).kernelSize(2, 2).stride(2, 2).build(),
              convolution.get());
      case CHANNELS_LAST ->
          List.of(
              convolution.get(),
              new SubsamplingLayer.Builder(PoolingType.AVG).kernelSize(2, 2).stride(2, 2).build(),
              convolution.get());
      case DEPTHWISE ->
          List.of(
              convolution.get(),
              new DepthwiseConvolution2D.Builder(3, 3).depthMultiplier(2).build());
      case SEPARABLE ->
          List.of(convolution.get(), new SeparableConvolution2D.Builder(3, 3).nOut(width).build());
      case TRANSPOSED ->
          List.of(
              convolution.get(),
              new Cropping2D(3, 3),
              new Deconvolution2D.Builder(2, 2).stride(2, 2).nOut(width).build(),
              new Upsampling2D.Builder(2).build(),
              new ZeroPaddingLayer(1, 0));
      case WORDS ->
          List.of(
              new EmbeddingSequenceLayer.Builder().nIn(VOCABULARY).nOut(width).build(),
              new Convolution1DLayer.Builder(3).nOut(width).build(),
              new GlobalPoolingLayer(PoolingType.MAX));
      case LSTM_SERIES -> List.of(lstm.get(), lstm.get());
      case BIDIRECTIONAL ->
          List.of(
              lstm.get(),
              new Bidirectional(new SimpleRnn.Builder().nOut(width).build()),
              new GlobalPoolingLayer(PoolingType.AVG));
      case LAST_STEP -> List.of(lstm.get(), new LastTimeStep(lstm.get()));
      case ATTENTION ->
          List.of(attention(width), attention(width), new GlobalPoolingLayer(PoolingType.MAX));
      case VERTICES, BINARY, GAUSSIAN -> List.of(dense.get(), dense.get());
    };
  }

  private static Layer attention(int width) {
    return new SelfAttentionLayer.Builder().nHeads(2).nOut(width).projectInput(true).build();
  }

  private Layer output() {
    return switch (this) {
      case LSTM_SERIES ->
          new RnnOutputLayer.Builder(LossFunction.SPARSE_MCXENT)
              .activation(Activation.SOFTMAX)
              .nOut(CLASSES)
              .build();
      case BINARY ->
          new OutputLayer.Builder(
                  new LossBinaryXENT(Nd4j.createFromArray(new float[][] {{1, 2, 3}})))
              .activation(Activation.SIGMOID)
              .nOut(CLASSES)
              .build();
      case GAUSSIAN -> new GaussianOutputLayer.Builder().nOut(CLASSES).build();
      default ->
          new OutputLayer.Builder(LossFunction.MCXENT)
              .activation(Activation.SOFTMAX)
              .nOut(CLASSES)
              .build();
    };
  }

  /** The same minibatch in every call. A masked series is padded at its end. */
  MultiDataSet minibatch(int width, int examples) {
    SplittableRandom random = new SplittableRandom(1);
    long[] shape =
        switch (this) {
          case WORDS -> new long[] {examples, 1, TIMES};
          case LSTM_SERIES, BIDIRECTIONAL, LAST_STEP, ATTENTION ->
              new long[] {examples, width, TIMES};
          default -> ArrayUtils.insert(0, input(width).getShape(false), examples);
        };
    INDArray features =
        array(i -> this == WORDS ? random.nextInt(VOCABULARY) : random.nextGaussian(), shape);
    INDArray labels =
        this == LSTM_SERIES
            ? array(i -> random.nextInt(CLASSES), examples, 1, TIMES)
            : array(i -> i % CLASSES == i / CLASSES % CLASSES ? 1 : 0, examples, CLASSES);
    INDArray mask =
        shape.length == 3 && this != WORDS
            ? array(i -> i % TIMES < TIMES - i / TIMES % 3 ? 1 : 0, examples, TIMES)
            : null;
    return new org.nd4j.linalg.dataset.MultiDataSet(
        features, labels, mask, this == LSTM_SERIES ? mask : null);
  }

  private static INDArray array(IntToDoubleFunction element, long... shape) {
    double[] values = IntStream.range(0, ArrayUtil.prod(shape)).mapToDouble(element).toArray();
    return Nd4j.createFromArray(values).reshape('c', shape).castTo(DataType.FLOAT);
  }
}

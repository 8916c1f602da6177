package org.dl4jpc.optim.internal.predictor.tuned;

import static org.assertj.core.api.Assertions.assertThat;
import static org.dl4jpc.optim.testing.Batches.noise;
import static org.dl4jpc.optim.testing.Batches.shares;
import static org.dl4jpc.optim.testing.Checks.assertClose;
import static org.dl4jpc.optim.testing.Nets.base;
import static org.dl4jpc.optim.testing.Nets.chain;
import static org.dl4jpc.optim.testing.Nets.dense;
import static org.dl4jpc.optim.testing.Nets.residual;
import static org.dl4jpc.optim.testing.Nets.softmax;
import static org.junit.jupiter.api.DynamicTest.dynamicTest;

import java.util.Arrays;
import java.util.HashMap;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.apache.commons.lang3.ArrayUtils;
import org.deeplearning4j.nn.conf.ConvolutionMode;
import org.deeplearning4j.nn.conf.WorkspaceMode;
import org.deeplearning4j.nn.conf.inputs.InputType;
import org.deeplearning4j.nn.conf.layers.ActivationLayer;
import org.deeplearning4j.nn.conf.layers.BatchNormalization;
import org.deeplearning4j.nn.conf.layers.ConvolutionLayer;
import org.deeplearning4j.nn.conf.layers.DenseLayer;
import org.deeplearning4j.nn.conf.layers.GlobalPoolingLayer;
import org.deeplearning4j.nn.conf.layers.Layer;
import org.deeplearning4j.nn.conf.layers.OutputLayer;
import org.deeplearning4j.nn.conf.layers.PoolingType;
import org.deeplearning4j.nn.conf.layers.SubsamplingLayer;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.dl4jpc.layers.GaussianOutputLayer;
import org.dl4jpc.layers.Precision;
import org.dl4jpc.layers.ValueLayer;
import org.dl4jpc.optim.internal.graph.KernelChoice;
import org.dl4jpc.optim.internal.graph.ModelReader;
import org.dl4jpc.optim.internal.graph.Part;
import org.dl4jpc.optim.internal.kernel.Kernels;
import org.dl4jpc.optim.internal.kernel.Scalar;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.dl4jpc.optim.internal.kernel.portable.PortableKernels;
import org.dl4jpc.optim.internal.predictor.LossPredictor;
import org.dl4jpc.optim.internal.predictor.Pass;
import org.dl4jpc.optim.internal.predictor.Predictor;
import org.dl4jpc.optim.internal.predictor.TunedPredictor;
import org.dl4jpc.optim.internal.predictor.Workspaces;
import org.junit.jupiter.api.Assertions;
import org.junit.jupiter.api.DynamicTest;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestFactory;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.lossfunctions.LossFunctions.LossFunction;

/** Holds each tuned predictor, on both kinds of kernel, against the general one. */
class PredictorContractTest {
  private static final InputType ROWS = InputType.feedForward(5);
  private static final InputType IMAGES = InputType.convolutional(7, 6, 2);

  private record Subject(String name, InputType input, Supplier<Layer> layer) {}

  private static Stream<Subject> subjects() {
    Stream<Subject> activations =
        Arrays.stream(Activation.values())
            .filter(f -> Nonlinearity.covers(f.getActivationFunction()))
            .flatMap(
                f ->
                    Stream.of(
                        new Subject(
                            "dense " + f,
                            ROWS,
                            () -> new DenseLayer.Builder().nOut(4).activation(f).build()),
                        new Subject("activation " + f, IMAGES, () -> new ActivationLayer(f))));
    Stream<Subject> windows =
        Stream.of(ConvolutionMode.Truncate, ConvolutionMode.Same)
            .flatMap(
                mode ->
                    Stream.of(1, 2)
                        .flatMap(
                            stride ->
                                Stream.of(
                                    new Subject(
                                        "convolution " + mode + stride,
                                        IMAGES,
                                        () ->
                                            new ConvolutionLayer.Builder(3, 2)
                                                .stride(stride, stride)
                                                .convolutionMode(mode)
                                                .nOut(3)
                                                .build()),
                                    new Subject(
                                        "dilated convolution " + mode + stride,
                                        IMAGES,
                                        () ->
                                            new ConvolutionLayer.Builder(2, 3)
                                                .stride(stride, 1)
                                                .dilation(2, 2)
                                                .convolutionMode(mode)
                                                .hasBias(false)
                                                .nOut(3)
                                                .build()),
                                    new Subject(
                                        "max pooling " + mode + stride,
                                        IMAGES,
                                        () ->
                                            new SubsamplingLayer.Builder(PoolingType.MAX)
                                                .kernelSize(3, 2)
                                                .stride(stride, stride)
                                                .convolutionMode(mode)
                                                .build()),
                                    new Subject(
                                        "average pooling " + mode + stride,
                                        IMAGES,
                                        () -> average(stride, mode)))));
    return Stream.of(
            activations,
            windows,
            Stream.of(
                new Subject(
                    "padded convolution",
                    IMAGES,
                    () -> new ConvolutionLayer.Builder(3, 3).padding(2, 1).nOut(1).build()),
                new Subject(
                    "padded pooling",
                    IMAGES,
                    () -> new SubsamplingLayer.Builder().kernelSize(3, 3).padding(1, 1).build()),
                new Subject(
                    "global pooling",
                    IMAGES,
                    () -> new GlobalPoolingLayer.Builder(PoolingType.AVG).build()),
                new Subject("flatten and dense", IMAGES, () -> dense(3)),
                new Subject(
                    "fold and convolution",
                    InputType.convolutionalFlat(3, 4, 2),
                    () -> new ConvolutionLayer.Builder(2, 2).nOut(2).build()),
                new Subject(
                    "batch norm of rows",
                    ROWS,
                    () ->
                        new BatchNormalization.Builder()
                            .gamma(1.5)
                            .beta(0.5)
                            .useLogStd(false)
                            .build()),
                new Subject(
                    "batch norm of images",
                    IMAGES,
                    () -> new BatchNormalization.Builder().gamma(0.5).build()),
                new Subject(
                    "dense with dropout",
                    ROWS,
                    () -> new DenseLayer.Builder().nOut(4).dropOut(0.6).build()),
                new Subject(
                    "convolution with dropout",
                    IMAGES,
                    () -> new ConvolutionLayer.Builder(2, 2).nOut(2).dropOut(0.6).build()),
                new Subject("value layer", ROWS, ValueLayer::new),
                new Subject("cross-entropy", ROWS, () -> softmax(3)),
                new Subject(
                    "mean squared error",
                    ROWS,
                    () ->
                        new OutputLayer.Builder(LossFunction.MSE)
                            .activation(Activation.IDENTITY)
                            .nOut(3)
                            .build()),
                new Subject(
                    "Gaussian",
                    ROWS,
                    () ->
                        new GaussianOutputLayer.Builder()
                            .precision(Precision.fixed(3))
                            .nOut(3)
                            .build())))
        .flatMap(all -> all);
  }

  private static Layer average(int stride, ConvolutionMode mode) {
    SubsamplingLayer layer =
        new SubsamplingLayer.Builder(PoolingType.AVG)
            .kernelSize(2, 3)
            .stride(stride, stride)
            .convolutionMode(mode)
            .build();
    layer.setAvgPoolIncludePadInDivisor(true);
    return layer;
  }

  @TestFactory
  Stream<DynamicTest> tunedEqualsGeneral() {
    return subjects()
        .flatMap(
            subject ->
                Stream.of(
                        KernelChoice.forType(DataType.FLOAT),
                        new PortableKernels(DataType.FLOAT),
                        new PortableKernels(DataType.DOUBLE))
                    .map(
                        kernels ->
                            dynamicTest(
                                subject.name()
                                    + ", "
                                    + kernels.getClass().getSimpleName()
                                    + ", "
                                    + kernels.type(),
                                () -> check(subject, kernels))));
  }

  @Test
  void theSumEqualsItsVertex() {
    Kernels kernels = KernelChoice.forType(DataType.FLOAT);
    ComputationGraph graph = residual(base(DataType.FLOAT));
    graph.initGradientsView();
    Part sum =
        ModelReader.read(graph, kernels).stream()
            .filter(part -> part.name().equals("ab"))
            .findFirst()
            .orElseThrow();
    assertClose(
        run(sum, sum.predictors().tuned(), new long[] {3, 5}, kernels),
        run(sum, sum.predictors().general(), new long[] {3, 5}, kernels),
        1e-6);
  }

  private static void check(Subject subject, Kernels kernels) {
    Layer layer = subject.layer().get();
    boolean ends = layer instanceof OutputLayer || layer instanceof GaussianOutputLayer;
    MultiLayerNetwork network =
        chain(
            base(kernels.type()).biasInit(0.1),
            subject.input(),
            ends ? new Layer[] {layer} : new Layer[] {layer, softmax(3)});
    network.initGradientsView();
    long[] shape =
        ArrayUtils.addAll(
            new long[] {4},
            subject.input() instanceof InputType.InputTypeConvolutional
                ? subject.input().getShape(false)
                : new long[] {subject.input().arrayElementsPerExample()});
    for (Part part : ModelReader.read(network, kernels)) {
      if (part.key().equals("0")
          || (part.kind() == Part.Kind.PREPROCESSOR && part.name().equals("layer0"))) {
        Map<String, INDArray> expected = run(part, part.predictors().general(), shape, kernels);
        Map<String, INDArray> actual = run(part, part.predictors().tuned(), shape, kernels);
        Assertions.assertAll(
            subject.name(),
            () -> assertClose(actual, expected, kernels.type() == DataType.FLOAT ? 5e-5 : 1e-11));
        shape = expected.containsKey("prediction") ? expected.get("prediction").shape() : shape;
      }
    }
  }

  /** Predicts, moves the inputs, predicts again, and sends two errors back. */
  private static Map<String, INDArray> run(
      Part part, Predictor predictor, long[] shape, Kernels kernels) {
    Workspaces workspaces = new Workspaces(WorkspaceMode.ENABLED, new HashMap<>());
    Tensor[] inputs = part.inputs().stream().map(input -> kernels.tensor()).toArray(Tensor[]::new);
    Tensor[] inputErrors =
        part.inputs().stream().map(input -> kernels.tensor()).toArray(Tensor[]::new);
    Tensor prediction = kernels.tensor();
    Tensor error = kernels.tensor();
    if (part.target() != null) {
      part.target().set(shares(9, shape[0], 3).castTo(kernels.type()));
    }
    return workspaces.duringMinibatch(
        () -> {
          Map<String, INDArray> results = new TreeMap<>();
          Nd4j.getRandom().setSeed(3);
          predictor.begin(new Pass((int) shape[0], true, false, true, workspaces));
          for (int round = 0; round < 2; round++) {
            for (int i = 0; i < inputs.length; i++) {
              kernels.load(noise(10L * round + i, shape), inputs[i]);
            }
            assertThat(!(predictor instanceof TunedPredictor tuned) || tuned.accepts(inputs))
                .isTrue();
            predictor.predict(inputs, prediction);
          }
          if (predictor instanceof LossPredictor loss) {
            Scalar total = kernels.scalar();
            loss.addLoss(1, total);
            results.put("losses", Nd4j.createFromArray(total.read(), loss.score()));
          } else {
            results.put("prediction", kernels.toArray(prediction));
          }
          for (int round = 0; round < 2; round++) {
            kernels.load(
                noise(30 + round, part.target() == null ? prediction.shape() : shape), error);
            predictor.sendBack(error, inputErrors);
          }
          predictor.writeGradient(error);
          for (int i = 0; i < inputs.length; i++) {
            results.put("error " + i, kernels.toArray(inputErrors[i]));
          }
          predictor
              .gradient()
              .gradientForVariable()
              .forEach((key, view) -> results.put(key, view.dup()));
          return results;
        });
  }
}

package org.dl4jpc.optim.internal.dl4j.tuned;

import static org.assertj.core.api.Assertions.assertThat;
import static org.dl4jpc.optim.testing.Batches.noise;
import static org.dl4jpc.optim.testing.Batches.shares;
import static org.dl4jpc.optim.testing.Checks.assertClose;
import static org.dl4jpc.optim.testing.Nets.base;
import static org.dl4jpc.optim.testing.Nets.chain;
import static org.dl4jpc.optim.testing.Nets.initialised;
import static org.junit.jupiter.api.DynamicTest.dynamicTest;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.apache.commons.lang3.ArrayUtils;
import org.deeplearning4j.nn.conf.RNNFormat;
import org.deeplearning4j.nn.conf.WorkspaceMode;
import org.deeplearning4j.nn.conf.graph.ElementWiseVertex;
import org.deeplearning4j.nn.conf.graph.GraphVertex;
import org.deeplearning4j.nn.conf.graph.MergeVertex;
import org.deeplearning4j.nn.conf.graph.PreprocessorVertex;
import org.deeplearning4j.nn.conf.graph.SubsetVertex;
import org.deeplearning4j.nn.conf.graph.rnn.LastTimeStepVertex;
import org.deeplearning4j.nn.conf.inputs.InputType;
import org.deeplearning4j.nn.conf.layers.EmbeddingLayer;
import org.deeplearning4j.nn.conf.layers.EmbeddingSequenceLayer;
import org.deeplearning4j.nn.conf.layers.FeedForwardLayer;
import org.deeplearning4j.nn.conf.layers.Layer;
import org.deeplearning4j.nn.conf.layers.LossLayer;
import org.deeplearning4j.nn.conf.layers.OutputLayer;
import org.deeplearning4j.nn.conf.preprocessor.RnnToFeedForwardPreProcessor;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.deeplearning4j.nn.layers.recurrent.LastTimeStepLayer;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.dl4jpc.layers.GaussianOutputLayer;
import org.dl4jpc.layers.SelfPredictionLayer;
import org.dl4jpc.optim.internal.dl4j.Layers;
import org.dl4jpc.optim.internal.dl4j.Models;
import org.dl4jpc.optim.internal.dl4j.Workspaces;
import org.dl4jpc.optim.internal.dl4j.model.LayerComponent;
import org.dl4jpc.optim.internal.dl4j.model.ModelReader;
import org.dl4jpc.optim.internal.dl4j.tuned.Subjects.Subject;
import org.dl4jpc.optim.internal.graph.Part;
import org.dl4jpc.optim.internal.kernel.Kernels;
import org.dl4jpc.optim.internal.kernel.Scalar;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.dl4jpc.optim.internal.kernel.check.KernelChoice;
import org.dl4jpc.optim.internal.kernel.portable.PortableKernels;
import org.dl4jpc.optim.internal.op.Pass;
import org.dl4jpc.optim.internal.predictor.LossPredictor;
import org.dl4jpc.optim.internal.predictor.Predictor;
import org.dl4jpc.optim.internal.predictor.TunedPredictor;
import org.junit.jupiter.api.Assertions;
import org.junit.jupiter.api.DynamicTest;
import org.junit.jupiter.api.TestFactory;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.lossfunctions.LossFunctions.LossFunction;
import org.nd4j.linalg.lossfunctions.impl.LossSparseMCXENT;
import org.nd4j.linalg.ops.transforms.Transforms;

/** Holds each tuned predictor, on both kinds of kernel, against the general one. */
class PredictorContractTest {
  private static final int EXAMPLES = 4;
  private static final Workspaces WORKSPACES =
      new Workspaces(() -> WorkspaceMode.ENABLED, new HashMap<>());

  /** What a predictor gave, and the form that it gave it in. */
  private record Results(Map<String, INDArray> values, List<String> form) {}

  private static Stream<DynamicTest> onEachKernels(String name, Consumer<Kernels> check) {
    return Stream.of(KernelChoice.forType(DataType.FLOAT), new PortableKernels(DataType.DOUBLE))
        .map(
            kernels ->
                dynamicTest(
                    name + ", " + kernels.name(),
                    () -> Assertions.assertAll(name, () -> check.accept(kernels))));
  }

  @TestFactory
  Stream<DynamicTest> layersAndTheirPreprocessors() {
    return Subjects.all()
        .flatMap(subject -> onEachKernels(subject.name(), kernels -> check(subject, kernels)));
  }

  @TestFactory
  Stream<DynamicTest> vertices() {
    Stream<GraphVertex> vertices =
        Stream.concat(
            Arrays.stream(ElementWiseVertex.Op.values()).map(ElementWiseVertex::new),
            Stream.of(
                new MergeVertex(),
                new SubsetVertex(1, 2),
                new LastTimeStepVertex("a"),
                new PreprocessorVertex(new RnnToFeedForwardPreProcessor())));
    return vertices.flatMap(
        vertex ->
            onEachKernels(
                vertex.toString(),
                kernels -> {
                  ComputationGraph graph =
                      initialised(
                          base(kernels.type())
                              .graphBuilder()
                              .addInputs("a", "b")
                              .addVertex(
                                  "vertex",
                                  vertex,
                                  vertex.maxVertexInputs() == 1
                                      ? new String[] {"a"}
                                      : new String[] {"a", "b"})
                              .addLayer(
                                  "out", new LossLayer.Builder(LossFunction.MSE).build(), "vertex")
                              .setOutputs("out")
                              .allowDisconnected(true));
                  graph.setInputs(noise(1, EXAMPLES, 3, 5), noise(2, EXAMPLES, 3, 5));
                  compare(
                      ModelReader.read(graph, kernels, WORKSPACES).get(2),
                      new long[] {EXAMPLES, 3, 5},
                      kernels);
                }));
  }

  private static void check(Subject subject, Kernels kernels) {
    Layer layer = subject.layer().get();
    boolean ends =
        Layers.lossOf(layer) != null
            || layer instanceof GaussianOutputLayer
            || layer instanceof SelfPredictionLayer;
    MultiLayerNetwork network =
        chain(
            base(kernels.type()).biasInit(0.1),
            subject.input(),
            ends
                ? new Layer[] {layer}
                : new Layer[] {
                  layer,
                  new OutputLayer.Builder(LossFunction.MSE)
                      .activation(Activation.IDENTITY)
                      .nOut(2)
                      .build()
                });
    network.initGradientsView();
    Models.attachCustomLayers(network);
    // A learned precision starts at the identity, which would hide its part.
    Optional.ofNullable(network.paramTable().get("0_P"))
        .ifPresent(start -> start.assign(noise(5, start.shape()).muli(0.3)));
    INDArray mask = subject.mask() == null ? null : subject.mask().castTo(kernels.type());
    network.setLayerMaskArrays(ends ? null : mask, ends ? mask : null);
    long[] shape =
        layer instanceof EmbeddingLayer
            ? new long[] {EXAMPLES, 1}
            : ArrayUtils.insert(0, shapeOf(subject.input()), EXAMPLES);
    for (Part part : ModelReader.read(network, kernels, WORKSPACES)) {
      if (part.kind() != Part.Kind.INPUT && (part.kind() != Part.Kind.OUTPUT || ends)) {
        shape = compare(part, shape, kernels);
      }
    }
  }

  private static long[] shapeOf(InputType input) {
    if (input instanceof InputType.InputTypeRecurrent series) {
      return series.getFormat() == RNNFormat.NCW
          ? new long[] {series.getSize(), series.getTimeSeriesLength()}
          : new long[] {series.getTimeSeriesLength(), series.getSize()};
    }
    return input instanceof InputType.InputTypeConvolutional
        ? input.getShape(false)
        : new long[] {input.arrayElementsPerExample()};
  }

  /** Returns the shape of the prediction. */
  @CanIgnoreReturnValue
  private static long[] compare(Part part, long[] shape, Kernels kernels) {
    assertThat(part.predictors().tuned())
        .as("the tuned predictor of %s", part.component().type())
        .isNotNull();
    Results expected = run(part, part.predictors().general(), shape, kernels);
    Results actual = run(part, part.predictors().tuned(), shape, kernels);

    assertClose(actual.values(), expected.values(), toleranceFor(part, kernels));
    assertThat(actual.form()).as(part.component().type()).isEqualTo(expected.form());
    return expected.values().containsKey("prediction")
        ? expected.values().get("prediction").shape()
        : shape;
  }

  private static INDArray labelsFor(Part output, long[] shape) {
    var conf = (FeedForwardLayer) LayerComponent.layerOf(output).conf().getLayer();
    long[] labels = shape.clone();
    if (LayerComponent.layerOf(output).numParams() > 0) {
      labels[Layers.hasFeaturesLast(LayerComponent.layerOf(output)) ? shape.length - 1 : 1] =
          conf.getNOut();
    }
    return Layers.lossOf(conf) instanceof LossSparseMCXENT
        ? shares(9, labels).argMax(1).reshape(-1, 1)
        : shares(9, labels);
  }

  /** Predicts, moves the inputs, predicts again, and sends two errors back. */
  private static Results run(Part part, Predictor predictor, long[] shape, Kernels kernels) {

    Tensor[] inputs = part.inputs().stream().map(input -> kernels.tensor()).toArray(Tensor[]::new);
    Tensor[] inputErrors =
        part.inputs().stream().map(input -> kernels.tensor()).toArray(Tensor[]::new);
    Tensor prediction = kernels.tensor();
    Tensor error = kernels.tensor();
    boolean indices =
        LayerComponent.is(part, EmbeddingLayer.class)
            || LayerComponent.is(part, EmbeddingSequenceLayer.class);
    if (part.target() != null) {
      part.target().set(labelsFor(part, shape).castTo(kernels.type()));
    }
    return WORKSPACES.duringMinibatch(
        () -> {
          Results results = new Results(new TreeMap<>(), new ArrayList<>());
          Nd4j.getRandom().setSeed(3);
          predictor.begin(Pass.ofTraining(EXAMPLES, false, true));
          for (int round = 0; round < 2; round++) {
            for (int i = 0; i < inputs.length; i++) {
              INDArray values = noise(10L * round + i, shape);
              kernels.load(indices ? Transforms.floor(Transforms.abs(values)) : values, inputs[i]);
            }
            assertThat(
                    round > 0
                        || !(predictor instanceof TunedPredictor tuned)
                        || tuned.accepts(inputs))
                .as("%s accepts", part.component().type())
                .isTrue();
            predictor.predict(inputs, prediction);
          }
          if (predictor instanceof LossPredictor loss) {
            Scalar total = kernels.scalar();
            loss.addLoss(1, total);
            results.values().put("losses", Nd4j.createFromArray(total.read(), loss.score()));
          } else {
            results.values().put("prediction", kernels.toArray(prediction));
            results.form().add(Arrays.toString(prediction.shape()) + prediction.order());
          }
          if (LayerComponent.layerOf(part) instanceof org.deeplearning4j.nn.layers.FrozenLayer) {
            return results;
          }
          for (int round = 0; round < 2; round++) {
            kernels.load(
                noise(30 + round, part.target() == null ? prediction.shape() : shape), error);
            predictor.sendBack(error, inputErrors);
          }
          for (int i = 0; i < inputs.length; i++) {
            results.values().put("error " + i, kernels.toArray(inputErrors[i]));
            results.form().add(Arrays.toString(inputErrors[i].shape()));
          }
          for (String way :
              part.isTrainable() ? List.of("sent", "unsent", "at once") : List.<String>of()) {
            if (way.equals("at once")) {
              kernels.combine(-2, error, 0, error, error);
              predictor.sendBackAndWriteGradient(error, inputErrors);
              results.values().put("last error", kernels.toArray(inputErrors[0]));
            } else {
              predictor.writeGradient(error, way.equals("sent"));
            }
            predictor
                .gradient()
                .forEach(
                    each -> {
                      results.values().put(each.key() + " " + way, each.view().dup());
                      results
                          .form()
                          .add(each.key() + Arrays.toString(each.view().shape()) + each.order());
                    });
            kernels.load(noise(40, error.shape()), error);
          }
          return results;
        });
  }

  /** Under a mask, DL4J takes the last time step through floats. */
  private static double toleranceFor(Part part, Kernels kernels) {
    boolean throughFloats =
        LayerComponent.layerOf(part) instanceof LastTimeStepLayer last
            && last.getMaskArray() != null;
    return kernels.type() == DataType.FLOAT ? 5e-5 : throughFloats ? 1e-7 : 1e-11;
  }
}

package org.dl4jpc.optim.matrix;

import static org.dl4jpc.optim.matrix.Case.head;
import static org.dl4jpc.optim.testing.Batches.images;
import static org.dl4jpc.optim.testing.Batches.noise;
import static org.dl4jpc.optim.testing.Batches.shares;
import static org.dl4jpc.optim.testing.Nets.base;
import static org.dl4jpc.optim.testing.Nets.cnn;
import static org.dl4jpc.optim.testing.Nets.dense;
import static org.dl4jpc.optim.testing.Nets.initialised;
import static org.dl4jpc.optim.testing.Nets.mixed;
import static org.dl4jpc.optim.testing.Nets.mlp;
import static org.dl4jpc.optim.testing.Nets.noisyMlp;
import static org.dl4jpc.optim.testing.Nets.softmaxSeries;

import java.io.IOException;
import java.io.InputStream;
import java.util.Arrays;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.nn.conf.CacheMode;
import org.deeplearning4j.nn.conf.ComputationGraphConfiguration.GraphBuilder;
import org.deeplearning4j.nn.conf.MultiLayerConfiguration;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.WorkspaceMode;
import org.deeplearning4j.nn.conf.graph.AttentionVertex;
import org.deeplearning4j.nn.conf.graph.ElementWiseVertex;
import org.deeplearning4j.nn.conf.graph.FrozenVertex;
import org.deeplearning4j.nn.conf.graph.GraphVertex;
import org.deeplearning4j.nn.conf.graph.L2NormalizeVertex;
import org.deeplearning4j.nn.conf.graph.L2Vertex;
import org.deeplearning4j.nn.conf.graph.MergeVertex;
import org.deeplearning4j.nn.conf.graph.PoolHelperVertex;
import org.deeplearning4j.nn.conf.graph.PreprocessorVertex;
import org.deeplearning4j.nn.conf.graph.ReshapeVertex;
import org.deeplearning4j.nn.conf.graph.ScaleVertex;
import org.deeplearning4j.nn.conf.graph.ShiftVertex;
import org.deeplearning4j.nn.conf.graph.StackVertex;
import org.deeplearning4j.nn.conf.graph.SubsetVertex;
import org.deeplearning4j.nn.conf.graph.UnstackVertex;
import org.deeplearning4j.nn.conf.graph.rnn.DuplicateToTimeSeriesVertex;
import org.deeplearning4j.nn.conf.graph.rnn.LastTimeStepVertex;
import org.deeplearning4j.nn.conf.graph.rnn.ReverseTimeSeriesVertex;
import org.deeplearning4j.nn.conf.inputs.InputType;
import org.deeplearning4j.nn.conf.layers.ActivationLayer;
import org.deeplearning4j.nn.conf.layers.CnnLossLayer;
import org.deeplearning4j.nn.conf.layers.ConvolutionLayer;
import org.deeplearning4j.nn.conf.layers.DenseLayer;
import org.deeplearning4j.nn.conf.layers.Layer;
import org.deeplearning4j.nn.conf.layers.LossLayer;
import org.deeplearning4j.nn.conf.layers.OutputLayer;
import org.deeplearning4j.nn.conf.layers.RnnOutputLayer;
import org.deeplearning4j.nn.conf.layers.recurrent.SimpleRnn;
import org.deeplearning4j.nn.conf.preprocessor.Cnn3DToFeedForwardPreProcessor;
import org.deeplearning4j.nn.conf.preprocessor.CnnToRnnPreProcessor;
import org.deeplearning4j.nn.conf.preprocessor.ComposableInputPreProcessor;
import org.deeplearning4j.nn.conf.preprocessor.FeedForwardToCnn3DPreProcessor;
import org.deeplearning4j.nn.conf.preprocessor.FeedForwardToCnnPreProcessor;
import org.deeplearning4j.nn.conf.preprocessor.RnnToCnnPreProcessor;
import org.deeplearning4j.nn.layers.util.IdentityLayer;
import org.deeplearning4j.nn.modelimport.keras.KerasSequentialModel;
import org.deeplearning4j.nn.modelimport.keras.exceptions.InvalidKerasConfigurationException;
import org.deeplearning4j.nn.modelimport.keras.exceptions.UnsupportedKerasConfigurationException;
import org.deeplearning4j.nn.transferlearning.FineTuneConfiguration;
import org.deeplearning4j.nn.transferlearning.TransferLearning;
import org.deeplearning4j.preprocessors.KerasFlattenRnnPreprocessor;
import org.deeplearning4j.preprocessors.PermutePreprocessor;
import org.deeplearning4j.preprocessors.ReshapePreprocessor;
import org.dl4jpc.optim.testing.Batches;
import org.dl4jpc.optim.testing.Nets;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.learning.config.Sgd;
import org.nd4j.linalg.lossfunctions.LossFunctions.LossFunction;

/** Vertices, preprocessors, imported models, and the settings of a whole network. */
final class GraphCases {
  private static final long[] ROW = {4};

  private GraphCases() {}

  static Stream<Case> all() {
    return Stream.of(vertices(), preprocessors(), settings()).flatMap(cases -> cases);
  }

  /** The vertex reads the layers "a" and "b", or only the first of them. */
  private static Case vertex(
      String name,
      InputType input,
      Supplier<Layer> branch,
      Supplier<GraphVertex> vertex,
      Supplier<Layer> output,
      String... reads) {
    return Case.of(
        name,
        () -> {
          GraphBuilder graph =
              base()
                  .graphBuilder()
                  .addInputs("in")
                  .setInputTypes(input)
                  .addLayer("a", branch.get(), "in");
          if (reads.length > 1) {
            graph.addLayer("b", branch.get(), "a");
          }
          return initialised(
              graph
                  .addVertex("vertex", vertex.get(), reads)
                  .addLayer("out", output.get(), "vertex")
                  .setOutputs("out"));
        },
        input.getShape(false));
  }

  private static Case ofRows(String name, Supplier<GraphVertex> vertex, String... reads) {
    return vertex(name, InputType.feedForward(4), () -> dense(4), vertex, Case::head, reads);
  }

  private static Case ofSeries(
      String name, Supplier<GraphVertex> vertex, Supplier<Layer> output, String... reads) {
    return vertex(
        name,
        InputType.recurrent(4, 4),
        () -> new SimpleRnn.Builder().nOut(4).build(),
        vertex,
        output,
        reads);
  }

  private static Stream<Case> vertices() {
    return Stream.concat(
        Arrays.stream(ElementWiseVertex.Op.values())
            .map(op -> ofRows("Element-wise " + op, () -> new ElementWiseVertex(op), "a", "b")),
        Stream.of(
            ofRows("Merge", MergeVertex::new, "a", "b"),
            ofRows("One layer added to itself", Nets::sumVertex, "a", "a", "b"),
            ofRows("L2 distance", L2Vertex::new, "a", "b"),
            ofRows("L2 normalisation", L2NormalizeVertex::new, "a"),
            ofRows("Scale", () -> new ScaleVertex(1.5), "a"),
            ofRows("Shift", () -> new ShiftVertex(0.5), "a"),
            ofRows("Subset", () -> new SubsetVertex(1, 2), "a"),
            ofRows("Reshape", () -> new ReshapeVertex(-1, 1, 2, 2), "a"),
            ofRows(
                "Preprocessor vertex",
                () -> new PreprocessorVertex(new FeedForwardToCnnPreProcessor(2, 2, 1)),
                "a"),
            ofRows("SameDiff lambda vertex", OwnCode.Product::new, "a", "b"),
            ofSeries("Last time step vertex", () -> new LastTimeStepVertex("in"), Case::head, "a"),
            ofSeries("Reversed series", ReverseTimeSeriesVertex::new, () -> softmaxSeries(2), "a"),
            ofSeries(
                "Attention vertex",
                () ->
                    new AttentionVertex.Builder()
                        .nInQueries(4)
                        .nInKeys(4)
                        .nInValues(4)
                        .nOut(4)
                        .nHeads(2)
                        .projectInput(true)
                        .build(),
                () -> softmaxSeries(2),
                "a",
                "b",
                "b"),
            Case.of(
                "Pool helper",
                () ->
                    initialised(
                        base()
                            .graphBuilder()
                            .addInputs("in")
                            .addLayer(
                                "a",
                                new ConvolutionLayer.Builder(1, 1).nIn(2).nOut(2).build(),
                                "in")
                            .addVertex("vertex", new PoolHelperVertex(), "a")
                            .addLayer(
                                "out", new CnnLossLayer.Builder(LossFunction.MSE).build(), "vertex")
                            .setOutputs("out")),
                new long[] {2, 4, 4}),
            Case.of(
                "Frozen vertex",
                () ->
                    initialised(
                        rowGraph()
                            .addVertex("frozen", new FrozenVertex(new ScaleVertex(2)), "in")
                            .addLayer("a", dense(3), "frozen")
                            .addLayer("out", head(), "a")
                            .setOutputs("out")),
                ROW),
            Case.of(
                "Stack and unstack, with two noisy outputs",
                () ->
                    initialised(
                        rowGraph()
                            .addLayer("a", dense(4), "in")
                            .addVertex("stack", new StackVertex(), "in", "a")
                            .addLayer("shared", dense(3), "stack")
                            .addVertex("top", new UnstackVertex(0, 2), "shared")
                            .addVertex("bottom", new UnstackVertex(1, 2), "shared")
                            .addLayer("y", noisyHead(), "top")
                            .addLayer("z", noisyHead(), "bottom")
                            .setOutputs("z", "y")),
                ROW),
            Case.of(
                "Duplicate to a series",
                () ->
                    initialised(
                        base()
                            .graphBuilder()
                            .addInputs("row", "series")
                            .setInputTypes(InputType.feedForward(4), InputType.recurrent(2, 3))
                            .addLayer("a", dense(2), "row")
                            .addVertex("copies", new DuplicateToTimeSeriesVertex("series"), "a")
                            .addLayer("out", softmaxSeries(2), "copies", "series")
                            .setOutputs("out")),
                ROW,
                new long[] {2, 3})));
  }

  private static GraphBuilder rowGraph() {
    return base().graphBuilder().addInputs("in").setInputTypes(InputType.feedForward(4));
  }

  private static OutputLayer noisyHead() {
    return new OutputLayer.Builder(LossFunction.MSE).nOut(2).dropOut(0.7).build();
  }

  private static Stream<Case> preprocessors() {
    return Stream.of(
        Case.of(
            "Series to images and back",
            () ->
                initialised(
                    base()
                        .list(
                            new SimpleRnn.Builder().nIn(4).nOut(4).build(),
                            new ConvolutionLayer.Builder(1, 1).nIn(1).nOut(2).build(),
                            new RnnOutputLayer.Builder(LossFunction.MSE).nIn(8).nOut(2).build())
                        .inputPreProcessor(1, new RnnToCnnPreProcessor(2, 2, 1))
                        .inputPreProcessor(2, new CnnToRnnPreProcessor(2, 2, 2))
                        .build()),
            new long[] {4, 3}),
        Case.of(
            "Keras's reshape, permute and flatten, and the identity layer",
            () ->
                initialised(
                    base()
                        .list(
                            new DenseLayer.Builder().nIn(4).nOut(6).build(),
                            new IdentityLayer("identity"),
                            new ActivationLayer(Activation.TANH),
                            new OutputLayer.Builder(LossFunction.MSE).nIn(6).nOut(2).build())
                        .inputPreProcessor(
                            1,
                            new ReshapePreprocessor(new long[] {6}, new long[] {2, 3}, false, null))
                        .inputPreProcessor(2, new PermutePreprocessor(2, 1))
                        .inputPreProcessor(3, new KerasFlattenRnnPreprocessor(3, 2))
                        .build()),
            ROW),
        Case.of(
            "Rows to volumes and back, composed",
            () ->
                initialised(
                    base()
                        .list(
                            new DenseLayer.Builder().nIn(4).nOut(8).build(),
                            new OutputLayer.Builder(LossFunction.MSE).nIn(8).nOut(2).build())
                        .inputPreProcessor(
                            1,
                            new ComposableInputPreProcessor(
                                new FeedForwardToCnn3DPreProcessor(2, 2, 2, 1, true),
                                new Cnn3DToFeedForwardPreProcessor(2, 2, 2, 1, true)))
                        .build()),
            ROW));
  }

  private static Stream<Case> settings() {
    Stream<Case> memory =
        Stream.of(WorkspaceMode.NONE, WorkspaceMode.ENABLED)
            .flatMap(
                mode ->
                    Arrays.stream(CacheMode.values())
                        .flatMap(
                            cache -> {
                              Supplier<NeuralNetConfiguration.Builder> base =
                                  () ->
                                      base()
                                          .trainingWorkspaceMode(mode)
                                          .inferenceWorkspaceMode(mode)
                                          .cacheMode(cache)
                                          .dropOut(0.9);
                              String name = ", workspaces " + mode + ", cache " + cache;
                              return Stream.of(
                                  Case.withData(
                                      "CNN" + name,
                                      () -> cnn(base.get()),
                                      seed -> images(seed).toMultiDataSet()),
                                  Case.withData(
                                      "Mixed graph" + name,
                                      () -> mixed(base.get()),
                                      Batches::mixedData));
                            }));
    return Stream.concat(
        memory,
        Stream.of(
            Case.withData(
                "Float data in a double network",
                Nets::mlp,
                seed ->
                    new DataSet(
                            noise(seed, 3, 4).castTo(DataType.FLOAT),
                            shares(seed, 3, 3).castTo(DataType.FLOAT))
                        .toMultiDataSet()),
            Case.withData(
                "Column-major data, with dropout",
                () -> mlp(base().dropOut(0.8)),
                seed ->
                    new DataSet(noise(seed, 3, 4).dup('f'), shares(seed, 3, 3).dup('f'))
                        .toMultiDataSet()),
            Case.withData(
                "Batches of one", () -> cnn(base()), seed -> images(seed).get(0).toMultiDataSet()),
            Case.withData(
                "A short last batch",
                () -> noisyMlp(base()),
                seed ->
                    new DataSet(noise(seed, 9 - 2 * seed, 4), shares(seed, 9 - 2 * seed, 3))
                        .toMultiDataSet()),
            Case.of("No division by the batch size", () -> mlp(base().miniBatch(false)), ROW),
            Case.of(
                "Imported from a Keras configuration", GraphCases::keras, new long[] {1, 5, 5})));
  }

  private static Model keras() {
    try (InputStream json = GraphCases.class.getResourceAsStream("keras-cnn.json")) {
      MultiLayerConfiguration conf =
          new KerasSequentialModel()
              .modelBuilder()
              .modelJsonInputStream(json)
              .enforceTrainingConfig(false)
              .buildSequential()
              .getMultiLayerConfiguration();
      conf.setDataType(DataType.DOUBLE);
      conf.getConfs().forEach(layer -> layer.setSeed(7));
      return new TransferLearning.Builder(initialised(conf))
          .fineTuneConfiguration(
              new FineTuneConfiguration.Builder().seed(7).updater(new Sgd(0.1)).build())
          .addLayer(new LossLayer.Builder(LossFunction.MSE).activation(Activation.IDENTITY).build())
          .build();
    } catch (IOException
        | InvalidKerasConfigurationException
        | UnsupportedKerasConfigurationException e) {
      throw new IllegalStateException(e);
    }
  }
}

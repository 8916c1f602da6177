package org.dl4jpc.optim;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.dl4jpc.optim.testing.Batches.noise;

import java.util.List;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.WorkspaceMode;
import org.deeplearning4j.nn.conf.graph.MergeVertex;
import org.deeplearning4j.nn.conf.inputs.InputType;
import org.deeplearning4j.nn.conf.layers.DenseLayer;
import org.deeplearning4j.nn.conf.layers.LSTM;
import org.deeplearning4j.nn.conf.layers.Layer;
import org.deeplearning4j.nn.conf.layers.OutputLayer;
import org.deeplearning4j.nn.gradient.Gradient;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.deeplearning4j.nn.workspace.LayerWorkspaceMgr;
import org.junit.jupiter.api.Test;
import org.nd4j.common.primitives.Pair;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.learning.config.Sgd;
import org.nd4j.linalg.lossfunctions.LossFunctions.LossFunction;

/** A network with no output layer takes its errors from its caller. */
class ExternalErrorTest {
  private static final PcOptimizer STRICT =
      PcOptimizer.builder().rule(Rule.STRICT).steps(4).build();

  private static NeuralNetConfiguration.Builder settings(DataType type) {
    return new NeuralNetConfiguration.Builder()
        .seed(1)
        .dataType(type)
        .activation(Activation.TANH)
        .updater(new Sgd(0.1))
        .trainingWorkspaceMode(WorkspaceMode.NONE)
        .inferenceWorkspaceMode(WorkspaceMode.NONE);
  }

  private static DenseLayer.Builder layer(int outputs) {
    return new DenseLayer.Builder().nOut(outputs);
  }

  private static MultiLayerNetwork network(DataType type, InputType input, Layer... layers) {
    MultiLayerNetwork network =
        new MultiLayerNetwork(settings(type).list(layers).setInputType(input).build());
    network.init();
    return network;
  }

  private static MultiLayerNetwork endingWith(Layer last) {
    return network(
        DataType.DOUBLE,
        InputType.feedForward(4),
        layer(5).build(),
        layer(5).dropOut(0.7).build(),
        last);
  }

  private static INDArray numbers(long... shape) {
    return noise(shape[1], shape);
  }

  private static Pair<Gradient, INDArray> back(
      MultiLayerNetwork network, INDArray features, INDArray error) {
    Nd4j.getRandom().setSeed(2);
    network.setInput(features.castTo(network.params().dataType()));
    network.feedForward(true, false);
    Nd4j.rand(3, 3);
    return network.backpropGradient(
        error.castTo(network.params().dataType()), LayerWorkspaceMgr.noWorkspaces());
  }

  private static void assertAlike(INDArray actual, INDArray expected, double tolerance) {
    assertThat(actual.reshape(expected.shape()).distance2(expected))
        .isLessThan(tolerance * expected.norm2Number().doubleValue());
  }

  @Test
  void theDefaultRuleGivesStocksAnswerUnderTheUsersOwnDropout() {
    var stock = back(endingWith(layer(3).build()), numbers(6, 4), numbers(6, 3));
    MultiLayerNetwork wrapped = PcOptimizer.defaults().wrap(endingWith(layer(3).build()));
    wrapped.addListeners(new InferenceLogger(1));
    var ours = back(wrapped, numbers(6, 4), numbers(6, 3));
    assertAlike(ours.getFirst().gradient(), stock.getFirst().gradient(), 1e-12);
    assertAlike(ours.getSecond(), stock.getSecond(), 1e-12);
    assertThat(PcNetworks.summary(wrapped)).contains("external error", "Value nodes: 2");
  }

  @Test
  void aMaskedSeriesKeepsItsMask() {
    List<INDArray> gradients =
        Stream.of(false, true)
            .map(
                wrap -> {
                  MultiLayerNetwork stock =
                      network(
                          DataType.DOUBLE,
                          InputType.recurrent(2),
                          new LSTM.Builder().nOut(3).build(),
                          new LSTM.Builder().nOut(2).build());
                  MultiLayerNetwork network = wrap ? PcOptimizer.defaults().wrap(stock) : stock;
                  network.setLayerMaskArrays(
                      Nd4j.createFromArray(new double[][] {{1, 1, 0}, {1, 1, 1}}), null);
                  return back(network, numbers(2, 2, 3), numbers(2, 2, 3)).getFirst().gradient();
                })
            .toList();
    assertAlike(gradients.get(1), gradients.get(0), 1e-12);
  }

  @Test
  void aTinyErrorIsNotLostInFloats() {
    Supplier<MultiLayerNetwork> floats =
        () -> network(DataType.FLOAT, InputType.feedForward(4), layer(5).build(), layer(3).build());
    INDArray tiny = numbers(6, 3).mul(1e-10);
    assertAlike(
        back(PcOptimizer.defaults().wrap(floats.get()), numbers(6, 4), tiny)
            .getFirst()
            .gradient()
            .mul(1e10),
        back(floats.get(), numbers(6, 4), tiny).getFirst().gradient().mul(1e10),
        1e-5);
  }

  /**
   * L2 is |μ − y|², so at the variance 2 it is the external loss for y = μ₀ − ε, with twice its
   * gradient.
   */
  @Test
  void movingValuesSettleAsUnderASquaredErrorAtTheSameTarget() {
    MultiLayerNetwork external = STRICT.wrap(endingWith(layer(3).build()));
    INDArray ours = back(external, numbers(6, 4), numbers(6, 3)).getFirst().gradient();
    MultiLayerNetwork twin =
        STRICT.toBuilder()
            .outputVariance(2)
            .build()
            .wrap(
                endingWith(
                    new OutputLayer.Builder(LossFunction.L2)
                        .activation(Activation.TANH)
                        .nOut(3)
                        .build()));
    Nd4j.getRandom().setSeed(2);
    twin.setLabels(twin.output(numbers(6, 4), true).sub(numbers(6, 3)));
    twin.setInput(numbers(6, 4));
    Nd4j.getRandom().setSeed(2);
    twin.computeGradientAndScore();

    assertAlike(ours.mul(2), twin.gradient().gradient(), 1e-12);
    assertThat(
            ours.distance2(
                back(endingWith(layer(3).build()), numbers(6, 4), numbers(6, 3))
                    .getFirst()
                    .gradient()
                    .reshape(ours.shape())))
        .isGreaterThan(0.1);
  }

  @Test
  void activateServesAsTheForwardPass() {
    MultiLayerNetwork wrapped = PcOptimizer.defaults().wrap(endingWith(layer(3).build()));
    Nd4j.getRandom().setSeed(2);
    wrapped.activate(numbers(6, 4), org.deeplearning4j.nn.api.Layer.TrainingMode.TRAIN);
    assertAlike(
        wrapped
            .backpropGradient(numbers(6, 3), LayerWorkspaceMgr.noWorkspaces())
            .getFirst()
            .gradient(),
        back(endingWith(layer(3).build()), numbers(6, 4), numbers(6, 3)).getFirst().gradient(),
        1e-12);
  }

  @Test
  void aGraphTakesAnErrorAtEachOutput() {
    List<ComputationGraph> graphs =
        Stream.of(false, true)
            .map(
                wrap -> {
                  ComputationGraph stock =
                      new ComputationGraph(
                          settings(DataType.DOUBLE)
                              .graphBuilder()
                              .addInputs("in")
                              .addLayer("a", layer(5).build(), "in")
                              .addLayer("b", layer(2).build(), "a")
                              .addLayer("c", layer(3).build(), "a")
                              .addVertex("both", new MergeVertex(), "a", "c")
                              .setOutputs("b", "both")
                              .setInputTypes(InputType.feedForward(4))
                              .build());
                  stock.init();
                  ComputationGraph graph = wrap ? PcOptimizer.defaults().wrap(stock) : stock;
                  graph.feedForward(new INDArray[] {numbers(6, 4)}, true, false);
                  graph.backpropGradient(numbers(6, 2), numbers(6, 8));
                  return graph;
                })
            .toList();
    assertAlike(graphs.get(1).gradient().gradient(), graphs.get(0).gradient().gradient(), 1e-12);

    assertAlike(
        graphs.get(1).output(numbers(6, 4))[1], graphs.get(0).output(numbers(6, 4))[1], 1e-12);
  }

  @Test
  void whatCannotWorkIsRefused() {
    MultiLayerNetwork wrapped = STRICT.wrap(endingWith(layer(3).build()));
    assertThatThrownBy(
            () -> wrapped.backpropGradient(numbers(6, 3), LayerWorkspaceMgr.noWorkspaces()))
        .hasMessageContaining("Call feedForward first");
    assertThatThrownBy(() -> back(wrapped, numbers(6, 4), numbers(6, 2)))
        .hasMessageContainingAll("[6, 2]", "[6, 3]");
    assertThatThrownBy(() -> wrapped.fit(new DataSet(numbers(6, 4), numbers(6, 3))))
        .hasMessageContaining("no output layer");
    assertThatThrownBy(() -> Inference.on(wrapped).clamp("input", numbers(6, 4)).run())
        .hasMessageContaining("no output layer");
    assertThatThrownBy(() -> PcOptimizer.builder().rule(Rule.INCREMENTAL).build().wrap(wrapped))
        .hasMessageContaining("Use another rule");
    assertThatThrownBy(
            () -> STRICT.toBuilder().nudging(Nudging.POSITIVE, 0.5).build().wrap(wrapped))
        .hasMessageContaining("nudging off");
  }
}

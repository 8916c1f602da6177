package org.dl4jpc.optim;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.dl4jpc.optim.testing.Batches.images;
import static org.dl4jpc.optim.testing.Batches.noise;
import static org.dl4jpc.optim.testing.Checks.assertClose;
import static org.dl4jpc.optim.testing.Checks.assertDiffers;
import static org.dl4jpc.optim.testing.Checks.gradientOf;
import static org.dl4jpc.optim.testing.Nets.base;
import static org.dl4jpc.optim.testing.Nets.dense;
import static org.dl4jpc.optim.testing.Nets.initialised;
import static org.dl4jpc.optim.testing.Nets.softmax;
import static org.dl4jpc.optim.testing.Nets.sumVertex;

import java.util.Map;
import java.util.Set;
import java.util.function.BinaryOperator;
import java.util.function.UnaryOperator;
import org.deeplearning4j.nn.conf.ComputationGraphConfiguration.GraphBuilder;
import org.deeplearning4j.nn.conf.ConvolutionMode;
import org.deeplearning4j.nn.conf.inputs.InputType;
import org.deeplearning4j.nn.conf.layers.ActivationLayer;
import org.deeplearning4j.nn.conf.layers.BatchNormalization;
import org.deeplearning4j.nn.conf.layers.ConvolutionLayer;
import org.deeplearning4j.nn.conf.layers.Layer;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.dl4jpc.layers.ValueLayer;
import org.dl4jpc.optim.report.InferenceReport;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.api.ndarray.INDArray;

class BlockNodesTest {
  private static final Set<String> ENDS = Set.of("stemNorm", "aNorm", "sum", "head");

  /** A stem, a residual block with a projection on its skip, and a dense layer. */
  private static ComputationGraph resnet(boolean valueLayers) {
    GraphBuilder graph =
        base()
            .convolutionMode(ConvolutionMode.Same)
            .graphBuilder()
            .addInputs("in")
            .setInputTypes(InputType.convolutional(6, 6, 2));
    UnaryOperator<String> marked =
        name -> {
          if (!valueLayers || !ENDS.contains(name)) {
            return name;
          }
          graph.addLayer(name + "Value", new ValueLayer(), name);
          return name + "Value";
        };
    BinaryOperator<String> normalised =
        (name, input) -> {
          Layer convolution = new ConvolutionLayer.Builder(3, 3).nOut(2).hasBias(false).build();
          graph
              .addLayer(name, convolution, input)
              .addLayer(name + "Norm", new BatchNormalization.Builder().build(), name);
          return marked.apply(name + "Norm");
        };
    graph.addLayer("trunk", new ActivationLayer(Activation.TANH), normalised.apply("stem", "in"));
    graph.addVertex(
        "sum",
        sumVertex(),
        normalised.apply("b", normalised.apply("a", "trunk")),
        normalised.apply("skip", "trunk"));
    graph.addLayer("head", dense(4), marked.apply("sum"));
    graph.addLayer("out", softmax(3), marked.apply("head"));
    ComputationGraph network = initialised(graph.setOutputs("out"));
    network
        .paramTable()
        .forEach((key, value) -> value.assign(noise(key.hashCode(), value.shape()).muli(0.3)));
    return network;
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "{\"inferenceRate\": 0.4, \"steps\": 5}",
        "{\"rule\": \"strict\", \"steps\": 5}",
        "{\"rule\": \"strict\", \"solver\": \"wave\"}",
        "{\"rule\": \"error-based\"}"
      })
  void theyAreTheNodesThatValueLayersWouldPlace(String json) {
    PcOptimizer plain = PcOptimizer.fromJson(json);
    ComputationGraph blocks = plain.toBuilder().blockNodes(true).build().wrap(resnet(false));
    Map<String, INDArray> gradient = gradientOf(blocks, images(1));
    assertThat(PcNetworks.lastReport(blocks).orElseThrow().nodes())
        .extracting(InferenceReport.Node::name)
        .containsExactlyInAnyOrderElementsOf(ENDS);
    assertClose(gradient, gradientOf(plain.wrap(resnet(true)), images(1)), 1e-10);
    assertDiffers(
        gradient.get("stem_W"), gradientOf(plain.wrap(resnet(false)), images(1)).get("stem_W"));
  }

  @Test
  void convergedTheyGiveBackpropsGradient() {
    assertClose(
        gradientOf(PcOptimizer.builder().blockNodes(true).build().wrap(resnet(false)), images(1)),
        gradientOf(resnet(false), images(1)),
        1e-10);
  }

  @Test
  void theyDoNotGoWithValueLayers() {
    assertThatThrownBy(() -> PcOptimizer.builder().blockNodes(true).build().wrap(resnet(true)))
        .hasMessageContainingAll("ValueLayer", "blockNodes");
  }
}

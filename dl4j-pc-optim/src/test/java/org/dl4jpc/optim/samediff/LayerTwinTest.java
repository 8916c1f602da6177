package org.dl4jpc.optim.samediff;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.graph.ElementWiseVertex;
import org.deeplearning4j.nn.conf.inputs.InputType;
import org.deeplearning4j.nn.conf.layers.ConvolutionLayer;
import org.deeplearning4j.nn.conf.layers.DenseLayer;
import org.deeplearning4j.nn.conf.layers.OutputLayer;
import org.deeplearning4j.nn.conf.layers.SubsamplingLayer;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.dl4jpc.optim.Nudging;
import org.dl4jpc.optim.PcNetworks;
import org.dl4jpc.optim.PcOptimizer;
import org.dl4jpc.optim.Rule;
import org.dl4jpc.optim.Solver;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;
import org.nd4j.autodiff.samediff.SDVariable;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.api.ops.impl.layers.convolution.config.Conv2DConfig;
import org.nd4j.linalg.api.ops.impl.layers.convolution.config.Pooling2DConfig;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.learning.config.Nesterovs;
import org.nd4j.linalg.lossfunctions.LossFunctions.LossFunction;

/**
 * A graph of ops trains as the same model made of layers does, also where inference does not
 * converge.
 */
class LayerTwinTest {
  private static final DataType TYPE = DataType.DOUBLE;

  /** The two forms of a model, with the name in the graph of each of the network's parameters. */
  private static final class Twins {
    final Sketch s = new Sketch(TYPE, 3);
    final Map<String, SDVariable> variables = new HashMap<>();
    final ComputationGraph network;
    final DataSet data;

    Twins(String model) {
      var layers =
          new NeuralNetConfiguration.Builder()
              .seed(1)
              .dataType(TYPE)
              .updater(new Nesterovs(0.1, 0.5))
              .biasInit(0.1)
              .activation(Activation.TANH)
              .graphBuilder()
              .addInputs("in");
      SDVariable x = model.equals("convolutional") ? s.input(2, 5, 5) : s.input(4);
      if (model.equals("convolutional")) {
        layers
            .appendLayer("a", new ConvolutionLayer.Builder(2, 2).nOut(3).build())
            .appendLayer(
                "pool",
                new SubsamplingLayer.Builder(SubsamplingLayer.PoolingType.MAX)
                    .kernelSize(2, 2)
                    .stride(2, 2)
                    .build())
            .setInputTypes(InputType.convolutional(5, 5, 2));
      } else {
        layers
            .appendLayer("a", new DenseLayer.Builder().nOut(4).build())
            .setInputTypes(InputType.feedForward(4));
      }
      layers.appendLayer(
          "b", new DenseLayer.Builder().nOut(4).hasLayerNorm(model.equals("normalised")).build());
      if (model.equals("residual")) {
        layers.addVertex("sum", new ElementWiseVertex(ElementWiseVertex.Op.Add), "a", "b");
      }
      layers.appendLayer("c", new DenseLayer.Builder().nOut(4).build());
      boolean regresses = model.equals("regression");
      layers.appendLayer(
          "out",
          new OutputLayer.Builder(regresses ? LossFunction.MSE : LossFunction.MCXENT)
              .activation(regresses ? Activation.IDENTITY : Activation.SOFTMAX)
              .nOut(3)
              .build());
      network = new ComputationGraph(layers.setOutputs("out").build());
      network.init();

      SDVariable a = s.sd.nn.tanh(model.equals("convolutional") ? convolve(x) : dense("a", x));
      if (model.equals("convolutional")) {
        a =
            s.sd
                .cnn
                .maxPooling2d(a, Pooling2DConfig.builder().kH(2).kW(2).sH(2).sW(2).build())
                .reshape(-1, 12);
      }
      SDVariable b =
          s.sd.nn.tanh(
              model.equals("normalised")
                  ? s.sd.nn.layerNorm(a.mmul(copy("b_W")), copy("b_g"), false, 1).add(copy("b_b"))
                  : dense("b", a));
      SDVariable logits =
          dense("out", s.sd.nn.tanh(dense("c", model.equals("residual") ? a.add(b) : b)));
      SDVariable labels = s.oneHot(3);
      if (regresses) {
        s.sd.loss.meanSquaredError(labels, logits, null);
      } else {
        s.sd.loss.softmaxCrossEntropy(labels, logits, null);
      }
      s.sd.setTrainingConfig(s.config(new Nesterovs(0.1, 0.5)).build());
      data = new DataSet(s.data.get("x0"), s.data.get("x1"));
    }

    private SDVariable copy(String key) {
      INDArray values = network.getParam(key).dup('c');
      variables.put(
          key, s.sd.var(key, key.endsWith("W") ? values : values.reshape(values.length())));
      return variables.get(key);
    }

    private SDVariable dense(String name, SDVariable x) {
      return x.mmul(copy(name + "_W")).add(copy(name + "_b"));
    }

    /** The filters are an op of weights alone, since the two store them differently. */
    private SDVariable convolve(SDVariable x) {
      return s.sd.cnn.conv2d(
          x,
          copy("a_W").permute(2, 3, 1, 0),
          copy("a_b"),
          Conv2DConfig.builder().kH(2).kW(2).build());
    }
  }

  private static PcOptimizer.Builder rule(Rule rule) {
    return PcOptimizer.builder().rule(rule);
  }

  static Stream<Arguments> modelsAndSettings() {
    List<PcOptimizer> settings =
        Stream.of(
                rule(Rule.FIXED_PREDICTION).steps(4).inferenceRate(0.3),
                rule(Rule.FIXED_PREDICTION).steps(5).inferenceRate(0.3).pathShortcut(true),
                rule(Rule.STRICT).steps(4).inferenceRate(0.2),
                rule(Rule.STRICT).steps(4).solver(Solver.MOMENTUM).outputVariance(2),
                rule(Rule.STRICT).steps(4).solver(Solver.ADAM).inferenceRate(0.01),
                rule(Rule.STRICT).solver(Solver.WAVE),
                rule(Rule.STRICT).steps(4).nudging(Nudging.NEGATIVE, 0.3),
                rule(Rule.STRICT).steps(4).blockNodes(true),
                rule(Rule.INCREMENTAL).steps(4),
                rule(Rule.ERROR_BASED),
                rule(Rule.Z_IL))
            .map(PcOptimizer.Builder::build)
            .toList();
    return Stream.of("dense", "regression", "normalised", "residual", "convolutional")
        .flatMap(model -> settings.stream().map(each -> Arguments.of(model, each)));
  }

  @ParameterizedTest
  @MethodSource("modelsAndSettings")
  void bothFormsTakeTheSameUpdates(String model, PcOptimizer settings) {
    Twins twins = new Twins(model);
    ComputationGraph backprop = twins.network.clone();
    ComputationGraph network = settings.wrap(twins.network);
    settings.wrap(twins.s.sd);
    for (int i = 0; i < 3; i++) {
      backprop.fit(twins.data);
      network.fit(twins.data);
      twins.s.sd.fit(twins.s.minibatch());
    }

    twins.variables.forEach(
        (key, variable) ->
            assertThat(Sketch.flat(variable.getArr()))
                .as(key)
                .containsExactly(Sketch.flat(network.getParam(key)), within(1e-9)));
    assertThat(PcNetworks.lastReport(twins.s.sd).orElseThrow().energy())
        .isCloseTo(PcNetworks.lastReport(network).orElseThrow().energy(), within(1e-8));
    assertThat(backprop.params().distance2(network.params()) > 1e-5)
        .as("it is not backprop")
        .isEqualTo(settings.rule() != Rule.Z_IL);
  }
}

package org.dl4jpc.optim;

import static org.assertj.core.api.Assertions.assertThat;
import static org.dl4jpc.optim.testing.Batches.noise;
import static org.dl4jpc.optim.testing.Batches.rows;
import static org.dl4jpc.optim.testing.Batches.shares;
import static org.dl4jpc.optim.testing.Checks.assertClose;
import static org.dl4jpc.optim.testing.Checks.assertDiffers;
import static org.dl4jpc.optim.testing.Checks.rule;
import static org.dl4jpc.optim.testing.Checks.train;
import static org.dl4jpc.optim.testing.Nets.base;
import static org.dl4jpc.optim.testing.Nets.chain;
import static org.dl4jpc.optim.testing.Nets.dense;
import static org.dl4jpc.optim.testing.Nets.initialised;
import static org.dl4jpc.optim.testing.Nets.mlp;
import static org.dl4jpc.optim.testing.Nets.softmax;

import java.util.ArrayList;
import java.util.List;
import java.util.function.Function;
import java.util.function.Supplier;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.nn.conf.graph.FrozenVertex;
import org.deeplearning4j.nn.conf.graph.GraphVertex;
import org.deeplearning4j.nn.conf.graph.ScaleVertex;
import org.deeplearning4j.nn.conf.inputs.InputType;
import org.deeplearning4j.nn.conf.layers.BaseLayer;
import org.deeplearning4j.nn.conf.layers.Layer;
import org.deeplearning4j.nn.conf.layers.misc.ElementWiseMultiplicationLayer;
import org.deeplearning4j.nn.conf.layers.misc.FrozenLayer;
import org.deeplearning4j.nn.conf.layers.misc.FrozenLayerWithBackprop;
import org.deeplearning4j.nn.conf.weightnoise.DropConnect;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.nd4j.linalg.activations.impl.ActivationTanH;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;

/** Inference reads a model as it predicts, and changes nothing that another network can see. */
class InferenceLeavesModelTest {
  private static final PcOptimizer STRICT = rule(Rule.STRICT).steps(20).build();

  private static INDArray inferredInput(Model model) {
    Model wrapped = STRICT.wrapModel(model);
    INDArray found =
        Inference.on(wrapped)
            .start("in", noise(1, 5, 4))
            .clamp("out", shares(2, 5, 3))
            .run()
            .value("in");
    assertDiffers(found, noise(1, 5, 4));
    return found;
  }

  private static ComputationGraph graph(DataType type, Layer first, GraphVertex second) {
    return initialised(
        base(type)
            .graphBuilder()
            .addInputs("in")
            .setInputTypes(InputType.feedForward(4))
            .addLayer("a", first, "in")
            .addVertex("b", second, "a")
            .addLayer("c", dense(4), "b")
            .addLayer("out", softmax(3), "c")
            .setOutputs("out"));
  }

  @ParameterizedTest
  @CsvSource({"FLOAT, true", "DOUBLE, true", "DOUBLE, false"})
  void errorsPassEveryKindOfFrozenPart(DataType type, boolean tuned) {
    Supplier<Layer> layer =
        () ->
            tuned ? dense(4) : new ElementWiseMultiplicationLayer.Builder().nIn(4).nOut(4).build();
    INDArray passing =
        inferredInput(graph(type, new FrozenLayerWithBackprop(layer.get()), new ScaleVertex(2)));
    assertClose(
        inferredInput(
            graph(type, new FrozenLayer(layer.get()), new FrozenVertex(new ScaleVertex(2)))),
        passing,
        1e-6);
  }

  @Test
  void trainingAfterwardsStillStopsAtTheFrozenLayer() {
    Supplier<Model> model =
        () ->
            STRICT.wrap(
                chain(
                    base().l2(0.1),
                    InputType.feedForward(4),
                    dense(4),
                    new FrozenLayer(dense(4)),
                    dense(4),
                    softmax(3)));
    Model asked = model.get();
    assertThat(
            Inference.on(asked)
                .clamp("layer3", shares(2, 5, 3))
                .run()
                .value("input")
                .norm2Number()
                .doubleValue())
        .isPositive();
    assertClose(train(asked, rows(1), rows(2)), train(model.get(), rows(1), rows(2)), 0);
  }

  /** Notes whether a shared configuration has its noise, each time that the layer runs. */
  public static final class Spy extends ActivationTanH {
    private transient Runnable look = () -> {};

    @Override
    public INDArray getActivation(INDArray in, boolean training) {
      look.run();
      return super.getActivation(in, training);
    }
  }

  @Test
  void aSharedConfigurationKeepsItsNoiseThroughout() {
    MultiLayerNetwork network = mlp(base().dropOut(0.5).weightNoise(new DropConnect(0.5)));
    BaseLayer shared = (BaseLayer) network.getLayerWiseConfigurations().getConf(1).getLayer();
    List<Boolean> noisy = new ArrayList<>();
    Spy spy = new Spy();
    spy.look = () -> noisy.add(shared.getIDropout() != null && shared.getWeightNoise() != null);
    shared.setActivationFn(spy);
    Function<Model, INDArray> answer =
        model ->
            Inference.on(STRICT.wrapModel(model))
                .clamp("layer3", shares(2, 5, 3))
                .run()
                .value("input");
    assertClose(answer.apply(network), answer.apply(mlp()), 1e-12);
    assertThat(noisy).containsOnly(true);
  }
}

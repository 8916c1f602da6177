package org.dl4jpc.optim.internal.rule;

import static org.assertj.core.api.Assertions.assertThat;
import static org.dl4jpc.optim.testing.Batches.mixedData;
import static org.dl4jpc.optim.testing.Batches.multi;
import static org.dl4jpc.optim.testing.Batches.noise;
import static org.dl4jpc.optim.testing.Batches.rows;
import static org.dl4jpc.optim.testing.Batches.series;
import static org.dl4jpc.optim.testing.Batches.shares;
import static org.dl4jpc.optim.testing.Checks.assertClose;
import static org.dl4jpc.optim.testing.Checks.finiteDifferences;
import static org.dl4jpc.optim.testing.Checks.rule;
import static org.dl4jpc.optim.testing.Nets.base;
import static org.dl4jpc.optim.testing.Nets.chain;
import static org.dl4jpc.optim.testing.Nets.dense;
import static org.dl4jpc.optim.testing.Nets.mixed;
import static org.dl4jpc.optim.testing.Nets.noisyMlp;
import static org.dl4jpc.optim.testing.Nets.softmax;
import static org.dl4jpc.optim.testing.Nets.softmaxSeries;

import java.util.ArrayList;
import java.util.List;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.nn.conf.distribution.NormalDistribution;
import org.deeplearning4j.nn.conf.inputs.InputType;
import org.deeplearning4j.nn.conf.layers.ConvolutionLayer;
import org.deeplearning4j.nn.conf.layers.GravesLSTM;
import org.deeplearning4j.nn.conf.weightnoise.WeightNoise;
import org.dl4jpc.layers.GaussianOutputLayer;
import org.dl4jpc.layers.LatentLayer;
import org.dl4jpc.layers.Precision;
import org.dl4jpc.layers.Prior;
import org.dl4jpc.layers.RelaxedDenseLayer;
import org.dl4jpc.layers.ValueLayer;
import org.dl4jpc.optim.Rule;
import org.dl4jpc.optim.internal.dl4j.training.PcNetwork;
import org.dl4jpc.optim.internal.graph.Circuit;
import org.dl4jpc.optim.internal.graph.ValueNode;
import org.dl4jpc.optim.internal.kernel.Scalar;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.dl4jpc.optim.internal.op.Pass;
import org.dl4jpc.optim.testing.EnergySlopes;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.api.MultiDataSet;
import org.nd4j.linalg.factory.Nd4j;

/** Away from equilibrium, strict PC's gradients must be finite differences of its energy. */
class EnergyGradientTest {
  private static final double OUTPUT_VARIANCE = 3;

  private record Subject(String name, Supplier<Model> model, MultiDataSet data, boolean timeNodes) {
    Subject(String name, Supplier<Model> model, MultiDataSet data) {
      this(name, model, data, false);
    }

    @Override
    public String toString() {
      return name;
    }
  }

  @SuppressWarnings("deprecation") // GravesLSTM.
  static Stream<Subject> subjects() {
    InputType four = InputType.feedForward(4);
    MultiDataSet data = rows(1).toMultiDataSet();
    Function<Precision, Model> precise =
        precision ->
            chain(
                base(),
                four,
                dense(3),
                new ValueLayer.Builder().precision(precision).build(),
                dense(3),
                dense(2),
                new ValueLayer(),
                new GaussianOutputLayer.Builder().nOut(3).precision(precision).build());
    return Stream.of(
        new Subject("convolution, batch norm, LSTM and a skip", () -> mixed(base()), mixedData(1)),
        new Subject(
            "dropout and weight noise",
            () -> noisyMlp(base().weightNoise(new WeightNoise(new NormalDistribution(0, 0.1)))),
            data),
        new Subject("nodes at each time", () -> mixed(base()), mixedData(1), true),
        new Subject(
            "peepholes at each time",
            () ->
                chain(
                    base(),
                    InputType.recurrent(4),
                    new GravesLSTM.Builder().nOut(2).build(),
                    softmaxSeries(3)),
            series(1, 3).toMultiDataSet(),
            true),
        new Subject("fixed precision", () -> precise.apply(Precision.fixed(2.5)), data),
        new Subject("precision for each unit", () -> precise.apply(Precision.perUnit(0.2)), data),
        new Subject("full precision", () -> precise.apply(Precision.full(0.2)), data),
        new Subject(
            "precision for each channel",
            () ->
                chain(
                    base(),
                    InputType.convolutional(2, 3, 2),
                    new ConvolutionLayer.Builder(1, 1).nOut(2).build(),
                    new ValueLayer.Builder().precision(Precision.full()).build(),
                    softmax(3)),
            multi(new INDArray[] {noise(1, 2, 2, 2, 3)}, shares(2, 2, 3))),
        new Subject(
            "error connections",
            () ->
                chain(
                    base(),
                    four,
                    dense(3),
                    new RelaxedDenseLayer.Builder()
                        .nOut(3)
                        .feedbackWeights(false)
                        .errorConnections(true)
                        .build(),
                    softmax(3)),
            data),
        new Subject(
            "sparse causes",
            () ->
                chain(
                    base(),
                    four,
                    new LatentLayer.Builder().prior(Prior.sparse(0.5)).build(),
                    dense(3),
                    softmax(3)),
            data));
  }

  private Circuit circuit;
  private Subject subject;
  private Pass pass;
  private List<INDArray> values;

  /** Puts every node at its chosen value, and returns F. */
  private double energy() {
    Nd4j.getRandom().setSeed(5);
    circuit.targets().get(0).set(subject.data().getLabels(0));
    for (int i = 0; i < values.size(); i++) {
      circuit.nodes().get(i).clamp(values.get(i), null);
    }
    circuit.feedForward(subject.data().getFeatures(), pass);
    circuit.nodes().forEach(ValueNode::release);
    Scalar total = circuit.kernels().scalar();
    circuit.measureEnergy(total);
    return total.read();
  }

  @ParameterizedTest
  @MethodSource("subjects")
  void valueAndWeightGradientsAreThoseOfTheEnergy(Subject chosen) {
    subject = chosen;
    PcNetwork network =
        (PcNetwork)
            rule(Rule.STRICT)
                .timeNodes(subject.timeNodes())
                .build()
                .wrapModel(subject.model().get());
    network.params().addi(noise(3, network.params().shape()).muli(0.1));
    circuit = EnergySlopes.circuitWithoutWorkspaces(network);
    circuit.setOutputVariance(OUTPUT_VARIANCE);
    pass = Pass.ofTraining((int) subject.data().getLabels(0).size(0), false, true);
    values = List.of();
    energy();
    values =
        circuit.nodes().stream()
            .map(node -> noise(node.name().hashCode(), node.value().shape()).muli(0.5))
            .toList();

    energy();
    circuit.sendErrors();
    List<INDArray> valueGradients = new ArrayList<>();
    for (ValueNode node : circuit.nodes()) {
      Tensor gradient = circuit.kernels().tensor();
      assertThat(node.gradient(gradient)).isTrue();
      valueGradients.add(circuit.kernels().toArray(gradient));
    }
    circuit.writeGradients();
    circuit.gradients().dropStatistics();
    INDArray weightGradient = network.flatGradient().dup();

    for (int i = 0; i < values.size(); i++) {
      assertClose(valueGradients.get(i), finiteDifferences(values.get(i), this::energy), 1e-6);
    }
    assertClose(
        weightGradient,
        finiteDifferences(network.params(), this::energy).muli(OUTPUT_VARIANCE),
        1e-6);
  }
}

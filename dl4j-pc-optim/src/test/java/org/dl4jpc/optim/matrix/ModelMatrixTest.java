package org.dl4jpc.optim.matrix;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;
import static org.dl4jpc.optim.testing.Checks.relativeError;
import static org.dl4jpc.optim.testing.Checks.rule;
import static org.dl4jpc.optim.testing.Checks.train;
import static org.junit.jupiter.api.DynamicTest.dynamicTest;

import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.stream.Stream;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.nn.gradient.Gradient;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.dl4jpc.optim.PcNetworks;
import org.dl4jpc.optim.PcOptimizer;
import org.dl4jpc.optim.Rule;
import org.junit.jupiter.api.Assertions;
import org.junit.jupiter.api.DynamicTest;
import org.junit.jupiter.api.TestFactory;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.api.MultiDataSet;
import org.nd4j.linalg.factory.Nd4j;

/** Every kind of DL4J model must train under converged PC as it does under backprop. */
class ModelMatrixTest {
  private static final Set<String> DOUBLED =
      Set.of(
          "SameDiff layer",
          "SameDiff lambda layer",
          "Locally connected, NCHW",
          "Locally connected, NHWC",
          "Capsules",
          "1D locally connected, NCW",
          "Self-attention, NCW",
          "Recurrent attention, NCW",
          "SameDiff lambda vertex",
          "Attention vertex",
          "Keras's reshape, permute and flatten, and the identity layer");

  static Stream<Case> cases() {
    return Stream.of(DenseCases.all(), ImageCases.all(), SeriesCases.all(), GraphCases.all())
        .flatMap(cases -> cases)
        .map(
            row ->
                row.stockFault() == null && row.strictFault() == null
                    ? withFalseGradientNoted(row)
                    : row);
  }

  /**
   * Where stock's gradient is not the true one, {@link EnergyMatrixTest} has the right answer for a
   * rule that moves values.
   */
  private static Case withFalseGradientNoted(Case row) {
    if (DOUBLED.contains(row.name())) {
      return row.strictDiffers("uses the true gradient, which stock DL4J doubles");
    }
    return row.name().contains("DropConnect")
        ? row.strictDiffers("gives a dropped weight no gradient")
        : row;
  }

  @TestFactory
  Stream<DynamicTest> threeUpdatesEqualBackprops() {
    return cases()
        .map(
            row ->
                dynamicTest(
                    row.name(),
                    () -> {
                      try {
                        check(row);
                      } catch (RuntimeException | AssertionError e) {
                        throw new AssertionError(row.name() + ": " + e, e);
                      }
                    }));
  }

  private static void check(Case row) {
    if (row.stockFault() != null) {
      assertThatThrownBy(() -> train(row.model().get(), row.batches()))
          .isInstanceOf(RuntimeException.class);
      return;
    }
    List<MultiDataSet> batches = row.batches();
    Model stock = row.model().get();
    INDArray expected = Assertions.assertDoesNotThrow(() -> train(stock, batches), "stock DL4J");
    assertThat(expected.norm2Number().doubleValue()).as("stock DL4J").isFinite().isPositive();

    // The second optimizer sends many errors through each layer, where the first sends one.
    for (PcOptimizer optimizer :
        List.of(PcOptimizer.defaults(), PcOptimizer.builder().inferenceRate(0.999).build())) {
      Model wrapped = optimizer.wrapModel(row.model().get());
      assertThat(relativeError(train(wrapped, batches), expected))
          .as("%s", optimizer)
          .isLessThan(1e-8);
      assertThat(wrapped.score())
          .as("score")
          .isCloseTo(stock.score(), within(1e-7 * (1 + Math.abs(stock.score()))));
      assertSameForm(wrapped.gradient(), stock.gradient());
    }

    checkOutputsAndFloats(row, stock, batches);
    // A rule that moves values takes each prediction many times, and tends to backprop as the
    // variance grows.
    if (row.strictFault() == null) {
      Model strict =
          rule(Rule.ERROR_BASED)
              .inferenceRate(1)
              .steps(3)
              .outputVariance(1e8)
              .build()
              .wrapModel(row.model().get());
      assertThat(relativeError(train(strict, batches), expected))
          .as("moving values")
          .isLessThan(1e-5);
    }
  }

  /** Flattening goes by the keys' sequence and each one's order. */
  private static void assertSameForm(Gradient ours, Gradient stock) {
    assertThat(ours.gradientForVariable().keySet())
        .containsExactlyElementsOf(stock.gradientForVariable().keySet());
    stock
        .gradientForVariable()
        .forEach(
            (key, array) -> {
              assertThat(ours.getGradientFor(key).shape()).as(key).isEqualTo(array.shape());
              // A locked batch norm's gradient is a leftover in a closed workspace.
              if (array.isAttached()) {
                return;
              }
              assertThat(
                      Nd4j.toFlattened(orderOf(ours, key), ours.getGradientFor(key))
                          .toDoubleVector())
                  .as(key)
                  .containsExactly(
                      Nd4j.toFlattened(orderOf(stock, key), array).toDoubleVector(), within(1e-6));
            });
  }

  private static char orderOf(Gradient gradient, String key) {
    return Objects.requireNonNullElse(gradient.flatteningOrderForVariable(key), 'f');
  }

  /** Floats take the CPU's own kernels, and the fused update. */
  private static void checkOutputsAndFloats(Case row, Model trained, List<MultiDataSet> batches) {
    MultiDataSet data = batches.get(0);
    List<INDArray> expected = outputsOf(trained, data);
    Model wrapped = PcOptimizer.defaults().wrapModel(trained);
    List<INDArray> actual = outputsOf(wrapped, data);
    for (int i = 0; i < expected.size(); i++) {
      assertThat(actual.get(i).shape()).isEqualTo(expected.get(i).shape());
      assertThat(relativeError(actual.get(i), expected.get(i))).as("output").isLessThan(1e-7);
    }
    if (!PcNetworks.summary(wrapped).contains("general")) {
      Model floats = PcOptimizer.defaults().wrapModel(inFloats(row));
      assertThat(relativeError(train(floats, batches), train(inFloats(row), batches)))
          .as("floats")
          .isLessThan(2e-4);
    }
  }

  static Model inFloats(Case row) {
    Model model = row.model().get();
    return model instanceof MultiLayerNetwork chain
        ? chain.convertDataType(DataType.FLOAT)
        : ((ComputationGraph) model).convertDataType(DataType.FLOAT);
  }

  static List<INDArray> outputsOf(Model model, MultiDataSet original) {
    MultiDataSet data = original.copy();
    return model instanceof MultiLayerNetwork chain
        ? List.of(
            chain.output(
                data.getFeatures(0),
                false,
                data.getFeaturesMaskArray(0),
                data.getLabelsMaskArray(0)))
        : List.of(
            ((ComputationGraph) model)
                .output(
                    false,
                    data.getFeatures(),
                    data.getFeaturesMaskArrays(),
                    data.getLabelsMaskArrays()));
  }
}

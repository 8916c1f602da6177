package org.dl4jpc.optim.matrix;

import static org.assertj.core.api.Assertions.assertThat;
import static org.dl4jpc.optim.testing.Checks.relativeError;
import static org.dl4jpc.optim.testing.Checks.rule;
import static org.dl4jpc.optim.testing.Checks.train;

import java.util.Arrays;
import java.util.List;
import java.util.stream.Stream;
import org.deeplearning4j.nn.api.Model;
import org.dl4jpc.optim.PcOptimizer;
import org.dl4jpc.optim.Rule;
import org.dl4jpc.optim.Solver;
import org.dl4jpc.optim.internal.dl4j.training.SharedState;
import org.dl4jpc.optim.testing.cuda.OnSimulatedCuda;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.api.MultiDataSet;

/** The whole matrix in floats, under every rule, on a backend as strict as CUDA. */
@OnSimulatedCuda
class CudaMatrixTest {
  static Stream<Case> cases() {
    return ModelMatrixTest.cases().filter(row -> row.stockFault() == null);
  }

  @ParameterizedTest
  @MethodSource("cases")
  void everyRuleTrainsIt(Case row) {
    List<MultiDataSet> batch = List.of(inFloats(row.data().apply(1)));
    Model untrained = model(row);
    Model stock = SharedState.scratchCopy(untrained);
    INDArray expected = train(stock, batch);

    for (PcOptimizer optimizer : optimizers(row)) {
      Model wrapped = optimizer.wrapModel(SharedState.scratchCopy(untrained));
      INDArray update = train(wrapped, batch);

      if (optimizer.rule() == Rule.FIXED_PREDICTION || optimizer.rule() == Rule.Z_IL) {
        assertThat(relativeError(update, expected)).as("%s", optimizer).isLessThan(2e-4);
        assertThat(
                relativeError(
                    ModelMatrixTest.outputsOf(wrapped, batch.get(0)).get(0),
                    ModelMatrixTest.outputsOf(stock, batch.get(0)).get(0)))
            .as("output")
            .isLessThan(2e-4);
      } else {
        assertThat(update.norm2Number().doubleValue()).as("%s", optimizer).isFinite().isPositive();
      }
    }
  }

  /** The rules that move values take two steps, which is enough to make each of their calls. */
  private static List<PcOptimizer> optimizers(Case row) {
    Stream<PcOptimizer.Builder> moving =
        row.strictFault() != null
            ? Stream.empty()
            : Stream.concat(
                    Arrays.stream(Rule.values())
                        .filter(each -> each != Rule.FIXED_PREDICTION && each != Rule.Z_IL)
                        .map(each -> rule(each).inferenceRate(0.05)),
                    Stream.of(rule(Rule.STRICT).solver(Solver.WAVE).outputVariance(100)))
                .map(builder -> builder.steps(2));
    return Stream.concat(Stream.of(rule(Rule.FIXED_PREDICTION), rule(Rule.Z_IL)), moving)
        .map(PcOptimizer.Builder::build)
        .toList();
  }

  private static MultiDataSet inFloats(MultiDataSet data) {
    return new org.nd4j.linalg.dataset.MultiDataSet(
        inFloats(data.getFeatures()),
        inFloats(data.getLabels()),
        inFloats(data.getFeaturesMaskArrays()),
        inFloats(data.getLabelsMaskArrays()));
  }

  private static INDArray[] inFloats(INDArray[] arrays) {
    return arrays == null
        ? null
        : Arrays.stream(arrays)
            .map(array -> array != null && array.isR() ? array.castTo(DataType.FLOAT) : array)
            .toArray(INDArray[]::new);
  }

  /** DL4J converts a model through JSON, which the tests' own layers do not have. */
  private static Model model(Case row) {
    return row.name().equals("SameDiff layer") ? row.model().get() : ModelMatrixTest.inFloats(row);
  }
}

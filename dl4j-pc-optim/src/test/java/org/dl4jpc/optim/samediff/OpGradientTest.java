package org.dl4jpc.optim.samediff;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import java.util.Arrays;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.apache.commons.math3.util.MathArrays;
import org.dl4jpc.optim.PcNetworks;
import org.dl4jpc.optim.PcOptimizer;
import org.dl4jpc.optim.internal.support.Warnings;
import org.dl4jpc.optim.testing.Checks;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;
import org.nd4j.autodiff.samediff.SDVariable;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.factory.Nd4j;

/** Each op's gradient against finite differences of the graph's own forward pass. */
class OpGradientTest {
  static Stream<OpCases.Case> cases() {
    return OpCases.all();
  }

  private static double[] byPredictiveCoding(Sketch sketch, PcOptimizer optimizer) {
    Warnings.muted(() -> optimizer.wrap(sketch.sd));
    return sketch.gradientOfFit();
  }

  @ParameterizedTest
  @MethodSource("cases")
  void everyPathGivesTheTrueGradient(OpCases.Case op) {
    double[] right = op.in(DataType.DOUBLE).finiteDifferences();
    double size = Arrays.stream(right).map(Math::abs).max().orElseThrow() + 1e-3;
    PcOptimizer steps = PcOptimizer.builder().steps(4).build();

    Sketch tuned = op.in(DataType.DOUBLE);
    assertThat(byPredictiveCoding(tuned, PcOptimizer.defaults()))
        .containsExactly(right, within(2e-6 * size));
    assertThat(byPredictiveCoding(op.in(DataType.FLOAT), steps))
        .containsExactly(right, within(1e-4 * size));
    assertThat(Checks.onGeneralPredictors(() -> byPredictiveCoding(op.in(DataType.DOUBLE), steps)))
        .containsExactly(right, within(2e-6 * size));

    assertThat(PcNetworks.summary(tuned.sd).contains("differently from stock"))
        .as("the summary says that stock SameDiff is wrong")
        .isEqualTo(!stockGives(right, size, op));
  }

  private static boolean stockGives(double[] right, double size, OpCases.Case op) {
    try {
      return MathArrays.distanceInf(op.in(DataType.DOUBLE).gradientOfFit(), right) < 2e-6 * size;
    } catch (RuntimeException fails) {
      return false;
    }
  }

  /** The loss is linear in each weight, so its gradient shows the factor that dropout gave it. */
  @ParameterizedTest
  @CsvSource({"false, false", "false, true", "true, false", "true, true"})
  void dropoutHoldsItsMaskThroughTheSteps(boolean inverted, boolean general) {
    Sketch s = new Sketch(DataType.DOUBLE, 1);
    SDVariable hidden = s.feed(Nd4j.ones(DataType.DOUBLE, 1, 400)).mul(s.weights(400));
    SDVariable dropped =
        inverted ? s.sd.nn.dropoutInverted(hidden, 0.75) : s.sd.nn.dropout(hidden, 0.75);
    s.sd.setLossVariables(
        dropped
            .castTo(DataType.DOUBLE)
            .mul(s.sd.var("gains", Nd4j.ones(DataType.DOUBLE, 400)))
            .sum());
    double[] weights = Sketch.flat(s.sd.getVariable("w1").getArr());
    Supplier<double[]> fit = () -> byPredictiveCoding(s, PcOptimizer.builder().steps(3).build());

    double[] gradient = general ? Checks.onGeneralPredictors(fit) : fit.get();
    double[] factors = Arrays.copyOfRange(gradient, 400, 800);
    double kept = inverted ? 1 / 0.75 : 1;
    assertThat(Arrays.stream(factors).filter(factor -> Math.abs(factor - kept) < 1e-9).count())
        .isBetween(270L, 330L);
    assertThat(Arrays.copyOf(gradient, 400))
        .as("the forward pass had the same mask")
        .containsExactly(MathArrays.ebeMultiply(factors, weights), within(1e-9));
  }
}

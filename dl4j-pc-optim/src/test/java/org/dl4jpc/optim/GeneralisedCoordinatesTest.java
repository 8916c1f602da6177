package org.dl4jpc.optim;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;
import static org.dl4jpc.optim.testing.Batches.noise;
import static org.dl4jpc.optim.testing.Checks.assertClose;
import static org.dl4jpc.optim.testing.Checks.rule;

import org.dl4jpc.optim.internal.predictor.RandomState;
import org.dl4jpc.optim.testing.cuda.OnSimulatedCuda;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.inverse.InvertMatrix;
import org.nd4j.linalg.ops.transforms.Transforms;

@OnSimulatedCuda
class GeneralisedCoordinatesTest {
  private static final INDArray ONE = Nd4j.ones(DataType.DOUBLE, 1, 1);

  private static INDArray matrix(double[]... rows) {
    return Nd4j.createFromArray(rows);
  }

  /** A tick keeps q = 1 − 5 dt of the error, so one order lags by 2 dt q / (1 − q). */
  @ParameterizedTest
  @CsvSource({"1, 0.38", "2, 0"})
  void aRampLagsOnlyWithoutItsMotion(int orders, double lag) {
    GeneralisedCoordinates filter =
        GeneralisedCoordinates.builder(ONE, 0.01)
            .orders(orders)
            .observationVariance(0.2)
            .using(rule(Rule.STRICT).inferenceRate(0.01).steps(1).build())
            .build();
    INDArray observed =
        filter.embed(Nd4j.arange(400).castTo(DataType.DOUBLE).muli(0.02).reshape(400, 1));
    INDArray state = ONE;
    for (int time = 0; time < 400; time++) {
      state = filter.tick(observed.slice(time));
    }
    assertThat(7.98 - state.getDouble(0, 0)).isCloseTo(lag, within(1e-6));
  }

  @Test
  void theEmbeddingIsExactForAPolynomialAtEveryTime() {
    INDArray times = Nd4j.arange(6).castTo(DataType.DOUBLE).muli(0.5).reshape(6, 1);
    INDArray cubes = Transforms.pow(times, 3);
    assertClose(
        GeneralisedCoordinates.builder(ONE, 0.5).orders(4).build().embed(cubes),
        Nd4j.hstack(cubes, times.mul(times).muli(3), times.mul(6), Nd4j.onesLike(times).muli(6)),
        1e-12);
  }

  /** With s = ½, the covariance of a noise and its first two derivatives is as written here. */
  @Test
  void aConvergedTickIsThePosteriorMeanAndLeavesTheRandomNumbersAlone() {
    RandomState before = RandomState.current();
    GeneralisedCoordinates filter =
        GeneralisedCoordinates.builder(ONE.mul(2), 0.1)
            .orders(3)
            .smoothness(0.5)
            .observationVariance(4)
            .dynamics(ONE.mul(-0.4), 3)
            .using(rule(Rule.STRICT).tolerance(1e-12).build())
            .build();
    INDArray precision =
        InvertMatrix.invert(
            matrix(new double[] {1, 0, -2}, new double[] {0, 2, 0}, new double[] {-2, 0, 12}),
            false);
    INDArray motion =
        matrix(new double[] {0.4, 1, 0}, new double[] {0, 0.4, 1}, new double[] {0, 0, 0.4});
    INDArray observed = noise(1, 3, 1);
    INDArray curvature = precision.add(motion.transpose().mmul(precision).mmul(motion).divi(3));
    assertClose(
        filter.tick(observed),
        InvertMatrix.invert(curvature, false).mmul(precision).mmul(observed).divi(2),
        1e-9);
    assertThat(RandomState.current()).isEqualTo(before);
  }

  @Test
  void refusesWrongShapesAndNamesThem() {
    GeneralisedCoordinates.Builder builder = GeneralisedCoordinates.builder(ONE, 0.1);
    assertThatThrownBy(() -> builder.dynamics(Nd4j.ones(2, 2), 1))
        .hasMessageContainingAll("A has shape [2, 2]", "[1, 1]");
    assertThatThrownBy(() -> builder.orders(9)).hasMessageContaining("1 to 8");
    assertThatThrownBy(() -> builder.smoothness(0)).hasMessageContaining("smoothness is 0.0");
    assertThatThrownBy(() -> builder.build().tick(ONE)).hasMessageContainingAll("[1, 1]", "[2, 1]");
    assertThatThrownBy(() -> builder.build().embed(ONE)).hasMessageContaining("at least 2 rows");
  }
}

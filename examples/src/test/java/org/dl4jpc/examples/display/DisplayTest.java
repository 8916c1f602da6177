package org.dl4jpc.examples.display;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.util.List;
import java.util.stream.DoubleStream;
import java.util.stream.Stream;
import javax.imageio.ImageIO;
import org.apache.commons.lang3.StringUtils;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

class DisplayTest {
  static Stream<double[]> awkward() {
    return Stream.of(
        new double[][] {
          {},
          {0},
          {0, 0, 0},
          {7, 7, 7},
          {Double.NaN, Double.POSITIVE_INFINITY},
          {1, 1 + 1e-15, 1},
          {1, 1 + 1e-8, 1 - 1e-8},
          {0, Double.MIN_VALUE},
          {1e-300, 1e300},
          {-Double.MAX_VALUE, Double.MAX_VALUE},
          {0.2, 0.4},
          {1e9, 1e9 + 2}
        });
  }

  /** A hang cannot be interrupted, hence the thread. */
  @ParameterizedTest
  @MethodSource("awkward")
  @Timeout(value = 60, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
  void aChartOfAnyDataIsDrawn(double[] values) throws IOException {
    for (Chart chart :
        List.of(
            new Chart("t", "x", "y"),
            new Chart("t", "x", "y").logarithmic().logarithmicAcross(),
            new Chart("t", "x", "y").wholeNumbers())) {
      assertThat(
              ImageIO.read(
                      new ByteArrayInputStream(
                          chart.line("", values, values).points("", values, values).png()))
                  .getWidth())
          .isEqualTo(860);
    }
  }

  @Test
  void anAxisLabelsAValuesCoordinateWithThatValue() {
    Axis linear = new Axis(Axis.Kind.LINEAR, DoubleStream.of(-0.03, 0.25));
    assertThat(linear.label(linear.coordinate(0.15))).isEqualTo("0.15");
    Axis logarithmic = new Axis(Axis.Kind.LOGARITHMIC, DoubleStream.of(3e-9, 40));
    assertThat(logarithmic.label(logarithmic.coordinate(0.01))).isEqualTo("0.01");
  }

  @Test
  void aTableFitsEightyColumnsAndLosesNoWord() {
    Table table = new Table("Figure", "Measured", "Why");
    table.add("one two three ".repeat(9), "-0.000123", "x".repeat(100));
    assertThat(table.toString().lines()).allMatch(line -> line.length() < 80);
    assertThat(table.toString()).contains("-0.000123");
    assertThat(
            List.of(
                StringUtils.countMatches(table.toString(), "three"),
                StringUtils.countMatches(table.toString(), "x")))
        .containsExactly(9, 100);
  }
}

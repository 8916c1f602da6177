package org.dl4jpc.examples.check;

import java.util.Arrays;
import java.util.Locale;
import java.util.stream.IntStream;
import org.nd4j.linalg.api.ndarray.INDArray;

/** Compares a result with its right answer on the host, to the rounding of floats. */
final class Agreement {
  private static final double TOLERANCE = 1e-3;

  private Agreement() {}

  /** Throws if the largest difference is too large beside the largest right element. */
  static void require(String what, INDArray actual, INDArray right) {
    double[] found = actual.dup('c').data().asDouble();
    double[] wanted = right.dup('c').data().asDouble();
    double error =
        IntStream.range(0, wanted.length)
                .mapToDouble(i -> Math.abs(found[i] - wanted[i]))
                .reduce(0, Math::max)
            / Arrays.stream(wanted).map(Math::abs).reduce(0, Math::max);
    if (!(error <= TOLERANCE)) {
      throw new IllegalStateException(
          String.format(Locale.ROOT, "%s is off by %.3g of its size.", what, error));
    }
  }
}

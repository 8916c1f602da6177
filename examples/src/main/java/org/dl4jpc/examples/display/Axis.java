package org.dl4jpc.examples.display;

import java.math.BigDecimal;
import java.math.MathContext;
import java.math.RoundingMode;
import java.util.DoubleSummaryStatistics;
import java.util.stream.DoubleStream;

/**
 * Maps a chart's values to coordinates between 0 and 40, and those back to labels. XChart's search
 * for ticks never ends on some ranges, so it is shown only these.
 */
final class Axis {
  /** How values are spaced and labelled. */
  enum Kind {
    LINEAR,
    WHOLE,
    LOGARITHMIC
  }

  private static final int MOST_UNITS = 15;

  private final Kind kind;
  private final BigDecimal unit;
  private final BigDecimal origin;
  private final double low;
  private final double high;

  /** All the values must be ones that it can show. */
  Axis(Kind kind, DoubleStream values) {
    this.kind = kind;
    DoubleSummaryStatistics range = values.map(this::spaced).summaryStatistics();
    BigDecimal least = new BigDecimal(range.getCount() == 0 ? 0 : range.getMin());
    BigDecimal most = new BigDecimal(range.getCount() == 0 ? 0 : range.getMax());
    BigDecimal size = most.abs().max(least.abs());
    boolean flat = most.subtract(least).compareTo(size.movePointLeft(9)) <= 0;
    BigDecimal span = flat ? (size.signum() == 0 ? BigDecimal.ONE : size) : most.subtract(least);
    BigDecimal share = span.divide(BigDecimal.valueOf(MOST_UNITS), MathContext.DECIMAL32);
    int exponent = share.precision() - share.scale();
    unit = BigDecimal.ONE.scaleByPowerOfTen(kind == Kind.LINEAR ? exponent : Math.max(0, exponent));
    // A multiple of ten units keeps the ticks on round values.
    origin =
        least
            .divide(unit, MathContext.DECIMAL128)
            .setScale(-1, RoundingMode.FLOOR)
            .subtract(BigDecimal.TEN)
            .multiply(unit);
    boolean whole = kind == Kind.LOGARITHMIC || flat;
    low = whole ? Math.ceil(place(least)) - 1 : place(least);
    high = whole ? Math.floor(place(most)) + 1 : place(most);
  }

  static boolean canShow(Kind kind, double value) {
    return Double.isFinite(value) && (kind != Kind.LOGARITHMIC || value > 0);
  }

  private double spaced(double value) {
    return kind == Kind.LOGARITHMIC ? Math.log10(value) : value;
  }

  private double place(BigDecimal spaced) {
    return spaced.subtract(origin).divide(unit, MathContext.DECIMAL64).doubleValue();
  }

  double coordinate(double value) {
    return place(new BigDecimal(spaced(value)));
  }

  /**
   * Uneven, since XChart has another search for evenly spaced values, which ignores the labels'
   * room.
   */
  double[] extent() {
    return new double[] {low, low + (high - low) / Math.PI, high};
  }

  String label(double coordinate) {
    BigDecimal value =
        BigDecimal.valueOf(coordinate)
            .setScale(4, RoundingMode.HALF_UP)
            .multiply(unit)
            .add(origin)
            .stripTrailingZeros();
    if (kind != Kind.LINEAR && value.scale() > 0) {
      return " ";
    }
    BigDecimal shown =
        kind == Kind.LOGARITHMIC ? BigDecimal.ONE.scaleByPowerOfTen(value.intValue()) : value;
    return Math.abs(shown.precision() - shown.scale()) < 7
        ? shown.toPlainString()
        : shown.toString();
  }
}

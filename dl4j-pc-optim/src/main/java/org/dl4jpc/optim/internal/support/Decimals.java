package org.dl4jpc.optim.internal.support;

import java.math.BigDecimal;
import java.math.MathContext;

/** Numbers for people to read. */
public final class Decimals {
  private Decimals() {}

  /** Three significant digits, without trailing zeros. */
  public static String of(double value) {
    if (!Double.isFinite(value)) {
      return String.valueOf(value);
    }
    BigDecimal rounded = new BigDecimal(value, new MathContext(3)).stripTrailingZeros();
    return Math.abs(rounded.scale()) < 7 ? rounded.toPlainString() : rounded.toString();
  }
}

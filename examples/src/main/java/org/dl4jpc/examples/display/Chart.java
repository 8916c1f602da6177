package org.dl4jpc.examples.display;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import java.awt.BasicStroke;
import java.awt.Color;
import java.io.IOException;
import java.math.BigDecimal;
import java.math.MathContext;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.commons.lang3.StringUtils;
import org.knowm.xchart.BitmapEncoder;
import org.knowm.xchart.XYChart;
import org.knowm.xchart.XYChartBuilder;
import org.knowm.xchart.XYSeries;
import org.knowm.xchart.style.AxesChartStyler;
import org.knowm.xchart.style.Styler;
import org.knowm.xchart.style.markers.SeriesMarkers;

/** A chart of lines and points, in one style for all the examples. */
public final class Chart {
  private static final Color[] PALETTE =
      Stream.of(
              0x0072b2, 0xd55e00, 0x009e73, 0xcc79a7, 0xe69f00, 0x56b4e9, 0x000000, 0x8c564b,
              0x7f7f7f, 0x6a3d9a)
          .map(Color::new)
          .toArray(Color[]::new);

  private final XYChart chart;
  private boolean logarithmic;

  /** Starts empty. */
  public Chart(String title, String xAxis, String yAxis) {
    chart =
        new XYChartBuilder()
            .width(860)
            .height(420)
            .title(title)
            .xAxisTitle(xAxis)
            .yAxisTitle(yAxis)
            .build();
    style(chart.getStyler());
  }

  static void style(AxesChartStyler styler) {
    styler
        .setPlotGridLinesColor(new Color(0xe8e8e8))
        .setChartBackgroundColor(Color.WHITE)
        .setLegendBorderColor(Color.WHITE)
        .setPlotBorderColor(Color.LIGHT_GRAY)
        .setSeriesColors(PALETTE)
        .setLegendPosition(Styler.LegendPosition.OutsideE)
        .setMarkerSize(6);
    styler
        .setLocale(Locale.ROOT)
        .setyAxisTickLabelsFormattingFunction(y -> tickLabel(Math.abs(y) < 1e-15 ? 0 : y));
  }

  /** Makes the vertical axis logarithmic. Call it first; points at zero are then left out. */
  @CanIgnoreReturnValue
  public Chart logarithmic() {
    logarithmic = true;
    // With a formatting function, XChart spaces the labels linearly, whatever the axis.
    chart.getStyler().setYAxisLogarithmic(true).setyAxisTickLabelsFormattingFunction(null);

    return this;
  }

  /** Adds a line over the whole numbers from {@code first} on. */
  @CanIgnoreReturnValue
  public Chart line(String name, int first, double[] y) {
    return wholeNumbers()
        .line(name, IntStream.range(first, first + y.length).asDoubleStream().toArray(), y);
  }

  /** Adds a line. Every second one is dashed, so that two which coincide both show. */
  @CanIgnoreReturnValue
  public Chart line(String name, double[] x, double[] y) {
    boolean dashed = chart.getSeriesMap().size() % 2 == 1;
    add(name, x, y)
        .ifPresent(
            series ->
                series
                    .setMarker(
                        x.length <= 12 && x.length != 2 ? SeriesMarkers.CIRCLE : SeriesMarkers.NONE)
                    .setLineStyle(
                        new BasicStroke(
                            2,
                            BasicStroke.CAP_BUTT,
                            BasicStroke.JOIN_ROUND,
                            1,
                            dashed ? new float[] {8, 6} : null,
                            0)));
    return this;
  }

  /** Adds points that no line joins. */
  @CanIgnoreReturnValue
  public Chart points(String name, double[] x, double[] y) {
    add(name, x, y)
        .ifPresent(
            series ->
                series
                    .setXYSeriesRenderStyle(XYSeries.XYSeriesRenderStyle.Scatter)
                    .setMarker(SeriesMarkers.CIRCLE));
    return this;
  }

  private Optional<XYSeries> add(String name, double[] x, double[] y) {
    int[] shown =
        IntStream.range(0, y.length)
            .filter(i -> Double.isFinite(y[i]) && (!logarithmic || y[i] > 0))
            .toArray();
    if (shown.length == 0) {
      return Optional.empty();
    }
    // XChart wants names that are neither empty nor repeated.
    String label = StringUtils.abbreviate(name, 32) + " ";
    while (chart.getSeriesMap().containsKey(label)) {
      label += " ";
    }
    return Optional.of(
        chart.addSeries(
            label,
            Arrays.stream(shown).mapToDouble(i -> x[i]).toArray(),
            Arrays.stream(shown).mapToDouble(i -> y[i]).toArray()));
  }

  /** Whether any point has been added. */
  public boolean isEmpty() {
    return chart.getSeriesMap().isEmpty();
  }

  /** The chart as a PNG file's bytes. */
  public byte[] png() throws IOException {
    if (logarithmic && !isEmpty()) {
      // Only powers of ten get labels, so the axis spans whole decades.
      var all = chart.getSeriesMap().values();
      double low = all.stream().mapToDouble(XYSeries::getYMin).min().orElseThrow();
      double high = all.stream().mapToDouble(XYSeries::getYMax).max().orElseThrow();
      chart
          .getStyler()
          .setYAxisMin(Math.pow(10, Math.floor(Math.log10(low))))
          .setYAxisMax(Math.pow(10, Math.floor(Math.log10(high)) + 1));
    }
    return BitmapEncoder.getBitmapBytes(chart, BitmapEncoder.BitmapFormat.PNG);
  }

  /** Labels only the whole numbers on the horizontal axis. */
  @CanIgnoreReturnValue
  public Chart wholeNumbers() {
    return labelTicks(String::valueOf);
  }

  /**
   * Labels the positions 0, 1, 2 and so on with names, and starts the vertical axis at zero or
   * below.
   */
  @CanIgnoreReturnValue
  public Chart categories(List<String> names) {
    double lowest =
        chart.getSeriesMap().values().stream().mapToDouble(XYSeries::getYMin).min().orElse(0);
    chart
        .getStyler()
        .setYAxisMin(Math.min(0, lowest))
        .setXAxisLabelRotation(names.size() > 5 ? 45 : 0)
        .setXAxisTickMarkSpacingHint(Math.max(20, 400 / names.size()));
    return labelTicks(
        index ->
            index >= 0 && index < names.size()
                ? StringUtils.abbreviate(names.get(index), 20) + " "
                : " ");
  }

  private Chart labelTicks(IntFunction<String> labels) {
    chart
        .getStyler()
        .setxAxisTickLabelsFormattingFunction(
            x -> Math.abs(x - Math.rint(x)) < 1e-9 ? labels.apply((int) Math.rint(x)) : " ");
    return this;
  }

  private static String tickLabel(double value) {
    BigDecimal rounded = new BigDecimal(value, new MathContext(6)).stripTrailingZeros();
    return Math.abs(value) >= 1e-4 ? rounded.toPlainString() : rounded.toString();
  }
}

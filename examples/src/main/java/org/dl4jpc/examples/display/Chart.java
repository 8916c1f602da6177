package org.dl4jpc.examples.display;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import java.awt.BasicStroke;
import java.awt.Color;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.commons.lang3.StringUtils;
import org.knowm.xchart.BitmapEncoder;
import org.knowm.xchart.XYChart;
import org.knowm.xchart.XYChartBuilder;
import org.knowm.xchart.XYSeries;
import org.knowm.xchart.style.AxesChartStyler;
import org.knowm.xchart.style.Styler;
import org.knowm.xchart.style.lines.SeriesLines;
import org.knowm.xchart.style.markers.SeriesMarkers;

/**
 * A chart of lines and points, in one style for all the examples. It leaves out what it cannot
 * show.
 */
public final class Chart {
  private static final Color[] PALETTE =
      Stream.of(
              0x0072b2, 0xd55e00, 0x009e73, 0xcc79a7, 0xe69f00, 0x56b4e9, 0x000000, 0x8c564b,
              0x7f7f7f, 0x6a3d9a)
          .map(Color::new)
          .toArray(Color[]::new);

  /** Dashes would not show between points that lie closer than these. */
  private static final int MOST_POINTS = 250;

  @SuppressWarnings("ArrayRecordComponent") // Never compared.
  private record Series(String name, boolean joined, double[] x, double[] y) {}

  private final String title;
  private final String xTitle;
  private final String yTitle;
  private final List<Series> all = new ArrayList<>();
  private Axis.Kind xKind = Axis.Kind.LINEAR;
  private Axis.Kind yKind = Axis.Kind.LINEAR;

  /** Starts empty. */
  public Chart(String title, String xTitle, String yTitle) {
    this.title = title;
    this.xTitle = xTitle;
    this.yTitle = yTitle;
  }

  static void style(AxesChartStyler styler) {
    styler
        .setLocale(Locale.ROOT)
        .setPlotGridLinesColor(new Color(0xe8e8e8))
        .setChartBackgroundColor(Color.WHITE)
        .setLegendBorderColor(Color.WHITE)
        .setPlotBorderColor(Color.LIGHT_GRAY)
        .setSeriesColors(PALETTE)
        .setLegendPosition(Styler.LegendPosition.OutsideE)
        .setMarkerSize(6);
  }

  /** Makes the vertical axis logarithmic. Call it first. */
  @CanIgnoreReturnValue
  public Chart logarithmic() {
    yKind = Axis.Kind.LOGARITHMIC;
    return this;
  }

  /** Makes the horizontal axis logarithmic. Call it first. */
  @CanIgnoreReturnValue
  public Chart logarithmicAcross() {
    xKind = Axis.Kind.LOGARITHMIC;
    return this;
  }

  /** Labels only the whole numbers on the horizontal axis. */
  @CanIgnoreReturnValue
  public Chart wholeNumbers() {
    xKind = Axis.Kind.WHOLE;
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
    return add(name, true, x, y);
  }

  /** Adds points that no line joins. */
  @CanIgnoreReturnValue
  public Chart points(String name, double[] x, double[] y) {
    return add(name, false, x, y);
  }

  @CanIgnoreReturnValue
  private Chart add(String name, boolean joined, double[] x, double[] y) {
    int stride = joined && y.length > 4 * MOST_POINTS ? y.length / MOST_POINTS : 1;
    int[] shown =
        IntStream.range(0, y.length)
            .filter(i -> i % stride == 0 && Axis.canShow(xKind, x[i]) && Axis.canShow(yKind, y[i]))
            .toArray();
    if (shown.length > 0) {
      all.add(
          new Series(
              name,
              joined,
              Arrays.stream(shown).mapToDouble(i -> x[i]).toArray(),
              Arrays.stream(shown).mapToDouble(i -> y[i]).toArray()));
    }
    return this;
  }

  /** The chart as a PNG file's bytes. */
  public byte[] png() throws IOException {
    Axis across =
        new Axis(xKind, all.stream().flatMapToDouble(series -> Arrays.stream(series.x())));
    Axis up = new Axis(yKind, all.stream().flatMapToDouble(series -> Arrays.stream(series.y())));
    XYChart chart =
        new XYChartBuilder()
            .width(860)
            .height(420)
            .title(all.isEmpty() ? title + ": nothing to draw" : title)
            .xAxisTitle(xTitle)
            .yAxisTitle(yTitle)
            .build();
    style(chart.getStyler());
    chart
        .getStyler()
        .setxAxisTickLabelsFormattingFunction(across::label)
        .setyAxisTickLabelsFormattingFunction(up::label);
    for (Series series : all) {
      draw(
          series,
          Arrays.stream(series.x()).map(across::coordinate).toArray(),
          Arrays.stream(series.y()).map(up::coordinate).toArray(),
          chart);
    }
    chart
        .addSeries("extent", across.extent(), up.extent())
        .setMarker(SeriesMarkers.NONE)
        .setLineStyle(SeriesLines.NONE)
        .setShowInLegend(false);
    return BitmapEncoder.getBitmapBytes(chart, BitmapEncoder.BitmapFormat.PNG);
  }

  private static void draw(Series series, double[] x, double[] y, XYChart chart) {
    // XChart wants names that are neither empty nor repeated.
    String label = StringUtils.abbreviate(series.name(), 32) + " ";
    while (chart.getSeriesMap().containsKey(label)) {
      label += " ";
    }
    float[] dashes = chart.getSeriesMap().size() % 2 == 1 ? new float[] {8, 6} : null;
    chart
        .addSeries(label, x, y)
        .setXYSeriesRenderStyle(
            series.joined()
                ? XYSeries.XYSeriesRenderStyle.Line
                : XYSeries.XYSeriesRenderStyle.Scatter)
        .setMarker(
            !series.joined() || (x.length <= 12 && x.length != 2)
                ? SeriesMarkers.CIRCLE
                : SeriesMarkers.NONE)
        .setLineStyle(
            new BasicStroke(2, BasicStroke.CAP_BUTT, BasicStroke.JOIN_ROUND, 1, dashes, 0));
  }
}

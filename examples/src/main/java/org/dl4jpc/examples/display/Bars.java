package org.dl4jpc.examples.display;

import java.io.IOException;
import java.util.List;
import org.knowm.xchart.BitmapEncoder;
import org.knowm.xchart.CategoryChart;
import org.knowm.xchart.CategoryChartBuilder;
import org.nd4j.shade.guava.primitives.Doubles;

/** A bar for each of a few named values. */
public final class Bars {
  private Bars() {}

  /** The chart as a PNG file's bytes. */
  public static byte[] png(String title, String yAxis, List<String> names, double[] values)
      throws IOException {
    CategoryChart chart =
        new CategoryChartBuilder().width(960).height(420).title(title).yAxisTitle(yAxis).build();
    Chart.style(chart.getStyler());
    chart.getStyler().setLegendVisible(false);
    chart.addSeries(yAxis, names, Doubles.asList(values));
    return BitmapEncoder.getBitmapBytes(chart, BitmapEncoder.BitmapFormat.PNG);
  }
}

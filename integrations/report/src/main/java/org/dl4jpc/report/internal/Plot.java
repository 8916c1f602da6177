package org.dl4jpc.report.internal;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;

/** A chart of lines and points, as charts.js reads it. */
public final class Plot {
  private final List<Map<String, Object>> series = new ArrayList<>();
  private final String x;
  private final String y;
  private final String logarithmic;

  /** The last names the axis, "x" or "y", that turns logarithmic if its values are far apart. */
  public Plot(String x, String y, String logarithmic) {
    this.x = x;
    this.y = y;
    this.logarithmic = logarithmic;
  }

  /** Each point has x, y, and perhaps words to show beside it. */
  @CanIgnoreReturnValue
  public Plot line(String name, List<List<Object>> points) {
    return add(name, true, points);
  }

  @CanIgnoreReturnValue
  public Plot dots(String name, List<List<Object>> points) {
    return add(name, false, points);
  }

  @CanIgnoreReturnValue
  private Plot add(String name, boolean joined, List<List<Object>> points) {
    series.add(Map.of("name", name, "joined", joined, "points", points));
    return this;
  }

  public Map<String, Object> spec() {
    return Map.of("kind", "plot", "x", x, "y", y, "logarithmic", logarithmic, "series", series);
  }
}

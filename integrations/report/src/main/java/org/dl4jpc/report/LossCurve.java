package org.dl4jpc.report;

import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import org.nd4j.shade.guava.collect.Iterables;
import org.nd4j.shade.guava.collect.Lists;

/** The loss by iteration. Once it has many points, each is the mean of ever more iterations. */
final class LossCurve {
  private static final int MOST_POINTS = 1000;

  private record Range(long lastIteration, double sum, long count) {
    Range then(Range next) {
      return new Range(next.lastIteration, sum + next.sum, count + next.count);
    }

    double mean() {
      return sum / count;
    }
  }

  private final List<Range> ranges = new ArrayList<>();
  private long width = 1;
  private long count;
  private double first = Double.NaN;

  void add(long iteration, double loss) {
    Range one = new Range(iteration, loss, 1);
    first = count == 0 ? loss : first;
    if (count++ % width != 0) {
      ranges.set(ranges.size() - 1, Iterables.getLast(ranges).then(one));
      return;
    }
    if (ranges.size() == MOST_POINTS) {
      for (int i = 0; i < ranges.size(); i++) {
        ranges.set(i, ranges.get(i).then(ranges.remove(i + 1)));
      }
      width *= 2;
    }
    ranges.add(one);
  }

  long count() {
    return count;
  }

  /** The loss before any update. */
  double first() {
    return first;
  }

  /** The lowest mean over any tenth. */
  double best() {
    return IntStream.range(0, ranges.size() - ranges.size() / 10)
        .mapToDouble(start -> mean(ranges.subList(start, ranges.size())))
        .min()
        .orElse(Double.NaN);
  }

  /** The mean over the first tenth. */
  double early() {
    return mean(ranges);
  }

  /** The mean over the last tenth. */
  double late() {
    return mean(Lists.reverse(ranges));
  }

  private double mean(List<Range> from) {
    return from.stream()
        .limit(1L + ranges.size() / 10)
        .reduce(Range::then)
        .map(Range::mean)
        .orElse(Double.NaN);
  }

  List<List<Object>> points() {
    return ranges.stream()
        .map(each -> List.<Object>of(each.lastIteration(), (float) each.mean()))
        .toList();
  }
}

package org.dl4jpc.report;

import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import org.nd4j.shade.guava.collect.Iterables;
import org.nd4j.shade.guava.collect.Lists;

/** The loss by iteration. Once it has many points, each is the mean of ever more iterations. */
final class LossCurve {
  private static final int MOST_POINTS = 1000;

  private record Stretch(long lastIteration, double sum, long count) {
    Stretch then(Stretch next) {
      return new Stretch(next.lastIteration, sum + next.sum, count + next.count);
    }

    double mean() {
      return sum / count;
    }
  }

  private final List<Stretch> stretches = new ArrayList<>();
  private long width = 1;
  private long count;
  private double first = Double.NaN;

  void add(long iteration, double loss) {
    Stretch one = new Stretch(iteration, loss, 1);
    first = count == 0 ? loss : first;
    if (count++ % width != 0) {
      stretches.set(stretches.size() - 1, Iterables.getLast(stretches).then(one));
      return;
    }
    if (stretches.size() == MOST_POINTS) {
      for (int i = 0; i < stretches.size(); i++) {
        stretches.set(i, stretches.get(i).then(stretches.remove(i + 1)));
      }
      width *= 2;
    }
    stretches.add(one);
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
    return IntStream.range(0, stretches.size() - stretches.size() / 10)
        .mapToDouble(start -> mean(stretches.subList(start, stretches.size())))
        .min()
        .orElse(Double.NaN);
  }

  /** The mean over the first tenth. */
  double early() {
    return mean(stretches);
  }

  /** The mean over the last tenth. */
  double late() {
    return mean(Lists.reverse(stretches));
  }

  private double mean(List<Stretch> from) {
    return from.stream()
        .limit(1L + stretches.size() / 10)
        .reduce(Stretch::then)
        .map(Stretch::mean)
        .orElse(Double.NaN);
  }

  List<List<Object>> points() {
    return stretches.stream()
        .map(each -> List.<Object>of(each.lastIteration(), (float) each.mean()))
        .toList();
  }
}

package org.dl4jpc.report;

import java.util.ArrayList;
import java.util.List;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Evenly spaced items of a sequence of any length, with the latest, in bounded memory. */
final class Downsampler<T> {
  private final int most;
  private final List<T> kept = new ArrayList<>();
  private long stride = 1;
  private long count;
  private @Nullable T latest;

  /** The limit must be even. */
  Downsampler(int most) {
    this.most = most;
  }

  void add(T item) {
    if (kept.size() == most && count % stride == 0) {
      for (int i = 1; i < kept.size(); i++) {
        kept.remove(i);
      }
      stride *= 2;
    }
    latest = count++ % stride == 0 ? null : item;
    if (latest == null) {
      kept.add(item);
    }
  }

  /** Counts an item, and makes it only if it is one of the evenly spaced ones. */
  void addIfKept(Supplier<T> item) {
    if (count % stride == 0) {
      add(item.get());
    } else {
      count++;
    }
  }

  List<T> items() {
    return Stream.concat(kept.stream(), Stream.ofNullable(latest)).toList();
  }
}

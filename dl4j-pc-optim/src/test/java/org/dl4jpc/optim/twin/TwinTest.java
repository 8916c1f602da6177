package org.dl4jpc.optim.twin;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.SplittableRandom;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.nd4j.shade.guava.collect.Iterables;

/**
 * Drives a wrapped network and its stock twin through the same random calls. {@code
 * -Dtwins.sequences=3000} runs it long.
 */
class TwinTest {
  private static final int CALLS = 25;

  @TempDir Path folder;

  @Test
  void aWrappedNetworkAnswersAsItsStockTwinDoes() {
    List<Design> designs = Design.all();
    int first = Integer.getInteger("twins.first", 0);
    int sequences = Integer.getInteger("twins.sequences", 2 * designs.size());
    List<AssertionError> failures = new ArrayList<>();
    List<String> endedByStock = new ArrayList<>();
    for (int seed = first; seed < first + sequences && failures.size() < 10; seed++) {
      Random random = new Random(new SplittableRandom(seed).nextLong());
      Twins twins = new Twins(designs.get(seed % designs.size()), Calls.exactOptimizer(random));
      Calls calls = new Calls(twins, random, folder.resolve("model.zip"));
      try {
        for (int call = 0; call < CALLS; call++) {
          calls.makeOne();
        }
        // Closing collects garbage, which is slow.
        if (seed % 7 == 0) {
          calls.close();
        }
      } catch (Twins.StockFailed e) {
        endedByStock.add(seed + ": " + Iterables.getLast(twins.history) + ": " + e.getCause());
      } catch (RuntimeException | AssertionError e) {
        failures.add(
            new AssertionError(
                "Seed %d, %s: %s%nafter %s".formatted(seed, twins.design.name(), e, twins.history),
                e));
      }
    }

    assertThat(failures).isEmpty();
    assertThat(endedByStock)
        .as("sequences that stock DL4J cut short")
        .hasSizeLessThanOrEqualTo(sequences / 10);
  }
}

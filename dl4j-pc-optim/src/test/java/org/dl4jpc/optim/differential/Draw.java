package org.dl4jpc.optim.differential;

import java.util.Iterator;
import java.util.List;

/**
 * Makes choices from a list of numbers that jqwik has drawn. Zero, which is also what follows the
 * end of the list, gives the plainest choice, so shrinking the numbers simplifies the model.
 */
final class Draw {
  private final Iterator<Integer> numbers;

  Draw(List<Integer> numbers) {
    this.numbers = numbers.iterator();
  }

  int between(int least, int most) {
    return least + (numbers.hasNext() ? numbers.next() % (most - least + 1) : 0);
  }

  boolean oneIn(int count) {
    return between(1, count) == count;
  }

  @SafeVarargs
  final <T> T of(T... choices) {
    return choices[between(0, choices.length - 1)];
  }

  /** Two numbers, for the height and the width. */
  int[] pair(int least, int most) {
    return new int[] {between(least, most), between(least, most)};
  }
}

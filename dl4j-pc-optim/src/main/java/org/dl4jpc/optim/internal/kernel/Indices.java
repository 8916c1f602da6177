package org.dl4jpc.optim.internal.kernel;

import java.util.OptionalLong;

/** Whole numbers that pick columns of a table, and stay where the arrays are. */
public interface Indices {
  /**
   * Takes a tensor's numbers in the order of memory, without their fractions. NaN counts as 0.
   *
   * @return one that lies outside [0, bound), in which case they must not be used
   */
  OptionalLong load(Tensor source, int bound);

  /** out[r, c] = table[r, indices[c]]. The result must have its shape already. */
  void gather(Tensor table, Tensor out);

  /** The transpose of {@link #gather}: each column of the table is the sum of its errors. */
  void scatter(Tensor error, Tensor table);

  /** out[r, c] = 1 where r = indices[c], and else 0. The result must have its shape already. */
  void oneHot(Tensor out);
}

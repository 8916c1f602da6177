package org.dl4jpc.optim.internal.kernel;

/** Gives each column the mean 0 and the variance 1, as layer norm does for each example. */
public interface ColumnStandardizer {
  /** The input must then stay unchanged for as long as errors are sent back. */
  void standardize(Tensor x, Tensor out);

  /** As in ND4J, a column without variance gets no error. The result is another tensor. */
  void sendBack(Tensor error, Tensor out);
}

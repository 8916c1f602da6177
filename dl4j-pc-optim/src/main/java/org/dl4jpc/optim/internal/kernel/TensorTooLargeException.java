package org.dl4jpc.optim.internal.kernel;

import java.util.Arrays;
import java.util.Locale;
import org.deeplearning4j.exception.DL4JInvalidInputException;

/** An array is past what the kernels can address. It is thrown before any memory is taken. */
public final class TensorTooLargeException extends DL4JInvalidInputException {
  private static final long serialVersionUID = 1L;

  TensorTooLargeException(long[] shape, int longest) {
    super(
        String.format(
            Locale.ROOT,
            "An array of shape %s is past the limit of %,d elements. The weights are unchanged. Use"
                + " a smaller minibatch%s.",
            Arrays.toString(shape),
            longest,
            longest < Integer.MAX_VALUE ? ", or run Java with -Ddl4jpc.portableKernels=true" : ""));
  }

  /** The same, with the name of the layer or input that needed it. */
  public DL4JInvalidInputException at(String name) {
    return new DL4JInvalidInputException("At \"%s\": %s".formatted(name, getMessage()), this);
  }
}

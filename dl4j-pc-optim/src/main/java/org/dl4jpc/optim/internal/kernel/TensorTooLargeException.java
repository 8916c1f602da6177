package org.dl4jpc.optim.internal.kernel;

import java.util.Arrays;
import java.util.Locale;
import org.nd4j.common.util.ArrayUtil;

/** An array is past what the kernels can address. It is thrown before any memory is taken. */
public final class TensorTooLargeException extends InvalidInputException {
  private static final long serialVersionUID = 1L;

  private TensorTooLargeException(String array, int longest, String remedy) {
    super(
        String.format(
            Locale.ROOT,
            "%s is past the limit of %,d elements. The weights are unchanged. %s%s.",
            array,
            longest,
            remedy,
            longest < Integer.MAX_VALUE ? ", or run Java with -Ddl4jpc.portableKernels=true" : ""));
  }

  /** For an array that grows with the minibatch. */
  public static void check(long[] shape, int longest) {
    if (ArrayUtil.prodLong(shape) > longest) {
      throw new TensorTooLargeException(
          "An array of shape " + Arrays.toString(shape), longest, "Use a smaller minibatch");
    }
  }

  /** For an array that the model owns, such as a table of embeddings. */
  static void checkBorrowed(long length, int longest) {
    if (length > longest) {
      throw new TensorTooLargeException(
          String.format(Locale.ROOT, "An array of %,d elements", length),
          longest,
          "Make the layer smaller");
    }
  }

  /** The same, with the name of the layer or input that needed it. */
  public InvalidInputException at(String name) {
    return new InvalidInputException("At \"%s\": %s".formatted(name, getMessage()));
  }
}

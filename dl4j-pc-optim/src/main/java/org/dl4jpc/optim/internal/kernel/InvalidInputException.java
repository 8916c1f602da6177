package org.dl4jpc.optim.internal.kernel;

/**
 * Data that a kernel or an op cannot take. A front end throws it on as its framework's own
 * exception.
 */
public class InvalidInputException extends IllegalArgumentException {
  private static final long serialVersionUID = 1L;

  public InvalidInputException(String message) {
    super(message);
  }
}

package org.dl4jpc.optim.internal.kernel;

/** The functions that {@link Kernels#map} takes. */
public enum UnaryFunction {
  EXP,
  LOG,
  INVERSE_ROOT
}

package org.dl4jpc.optim.internal.kernel;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import org.bytedeco.javacpp.FloatPointer;

/** A pointer that can be moved to any address, and owns nothing. */
public final class MovablePointer extends FloatPointer {
  @CanIgnoreReturnValue
  public MovablePointer at(long newAddress) {
    address = newAddress;
    return this;
  }
}

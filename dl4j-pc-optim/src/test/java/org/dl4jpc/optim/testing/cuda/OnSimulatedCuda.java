package org.dl4jpc.optim.testing.cuda;

import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import org.junit.jupiter.api.extension.AfterEachCallback;
import org.junit.jupiter.api.extension.BeforeEachCallback;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.api.extension.ExtensionContext;

/** Runs each test under a {@link SimulatedCuda}. */
@Retention(RetentionPolicy.RUNTIME)
@ExtendWith(OnSimulatedCuda.Extension.class)
public @interface OnSimulatedCuda {
  /** Opens and closes it. */
  final class Extension implements BeforeEachCallback, AfterEachCallback {
    private SimulatedCuda cuda;

    @Override
    public void beforeEach(ExtensionContext context) {
      cuda = new SimulatedCuda();
    }

    @Override
    public void afterEach(ExtensionContext context) {
      cuda.close();
    }
  }
}

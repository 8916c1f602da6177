package org.dl4jpc.optim.internal.kernel.cpu;

import java.util.Optional;
import java.util.ServiceConfigurationError;
import java.util.ServiceLoader;
import java.util.function.Supplier;
import org.nd4j.shade.guava.base.Throwables;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Finds the fastest matrix product on the class path, and says once which it is. */
final class Gemms {
  private static final Logger LOG = LoggerFactory.getLogger(Gemm.class);

  static final Gemm BEST =
      choose(() -> ServiceLoader.load(Gemm.class, Gemm.class.getClassLoader()).findFirst());

  private Gemms() {}

  static Gemm choose(Supplier<Optional<Gemm>> search) {
    try {
      Optional<Gemm> found = search.get();
      if (found.isPresent()) {
        return found.get();
      }
      LOG.info("The CPU kernels run on OpenBLAS. For faster ones, add org.dl4jpc:dl4j-pc-onednn.");
    } catch (ServiceConfigurationError | LinkageError e) {
      LOG.warn(
          "The CPU kernels run on OpenBLAS, since oneDNN did not load: {}. Add its native libraries"
              + " for this platform, or remove dl4j-pc-onednn.",
          String.valueOf(Throwables.getRootCause(e).getMessage()).replaceAll("\\s+", " "));
    }
    return new OpenBlas();
  }
}

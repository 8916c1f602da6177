package org.dl4jpc.examples.cli;

import java.util.Optional;
import java.util.ServiceConfigurationError;
import java.util.ServiceLoader;
import java.util.function.BooleanSupplier;
import org.apache.commons.lang3.exception.ExceptionUtils;
import org.nd4j.linalg.factory.Nd4jBackend;

/** Tells why ND4J's CUDA backend does not run. ND4J itself only says that it has no backend. */
final class CudaCheck {
  private CudaCheck() {}

  static void requireGpu() {
    Optional<String> obstacle =
        ServiceLoader.load(Nd4jBackend.class).stream()
            .filter(backend -> backend.type().getSimpleName().equals("JCublasBackend"))
            .findFirst()
            .map(backend -> obstacleTo(() -> backend.get().canRun()))
            .orElse(
                Optional.of(
                    "this build has the CPU backend. Build it with -Pcuda, as examples/run does"));
    if (obstacle.isPresent()) {
      throw new IllegalStateException(
          "No usable CUDA GPU was found: %s, or run without --cuda to train on the CPU."
              .formatted(obstacle.get()));
    }
  }

  /** The cause and its remedy, given the backend's own test of whether it can run. */
  static Optional<String> obstacleTo(BooleanSupplier canRun) {
    try {
      return canRun.getAsBoolean()
          ? Optional.empty()
          : Optional.of("the backend found no device. Check nvidia-smi");
    } catch (LinkageError | ServiceConfigurationError | RuntimeException e) {
      Throwable root = ExceptionUtils.getRootCause(e);
      String cause = String.valueOf(root.getMessage()).replaceAll("\\s+", " ");
      if (cause.matches(".*(libcuda\\.so|nvcuda\\.dll).*")) {
        return Optional.of("NVIDIA's driver did not load (%s). Install it".formatted(cause));
      }
      return Optional.of(
          root instanceof UnsatisfiedLinkError
              ? "the CUDA runtime did not load (%s). Install a CUDA 11 toolkit, since CUDA 12 will not do, or set CUDA_RUNTIME=bundled for examples/run to download one"
                  .formatted(cause)
              : "the backend says \"%s\". Check the driver with nvidia-smi".formatted(cause));
    }
  }
}

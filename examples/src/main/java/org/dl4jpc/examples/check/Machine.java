package org.dl4jpc.examples.check;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Properties;
import org.nd4j.linalg.api.environment.Nd4jEnvironment;
import org.nd4j.linalg.factory.Nd4j;

/** What a bug report should say of the machine. It holds no path and no user's or host's name. */
final class Machine {
  private Machine() {}

  static List<String> describe() {
    Properties backend = Nd4j.getExecutioner().getEnvironmentInformation();
    List<String> lines = new ArrayList<>();
    lines.add("Java: %s, %s".formatted(Runtime.version(), System.getProperty("java.vendor")));
    lines.add(
        "System: %s %s, %s"
            .formatted(
                System.getProperty("os.name"),
                System.getProperty("os.version"),
                System.getProperty("os.arch")));
    lines.add(
        "Backend: %s, with %s"
            .formatted(
                backend.get(Nd4jEnvironment.BACKEND_KEY),
                backend.get(Nd4jEnvironment.BLAS_VENDOR_KEY)));
    if (backend.get(Nd4jEnvironment.CUDA_DEVICE_INFORMATION_KEY) instanceof List<?> devices) {
      devices.forEach(device -> lines.add("Device: " + gpu((Map<?, ?>) device)));
    } else {
      lines.add("Device: %d processors".formatted(Runtime.getRuntime().availableProcessors()));
    }
    return lines;
  }

  private static String gpu(Map<?, ?> device) {
    long mebibytes =
        device.get(Nd4jEnvironment.CUDA_TOTAL_MEMORY_KEY) instanceof Long bytes ? bytes >> 20 : 0;
    return "%s, compute capability %s.%s, %d MiB"
        .formatted(
            device.get(Nd4jEnvironment.CUDA_DEVICE_NAME_KEY),
            device.get(Nd4jEnvironment.CUDA_DEVICE_MAJOR_VERSION_KEY),
            device.get(Nd4jEnvironment.CUDA_DEVICE_MINOR_VERSION_KEY),
            mebibytes);
  }
}

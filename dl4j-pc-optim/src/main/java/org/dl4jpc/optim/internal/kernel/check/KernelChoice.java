package org.dl4jpc.optim.internal.kernel.check;

import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import org.bytedeco.javacpp.Loader;
import org.dl4jpc.optim.internal.kernel.Kernels;
import org.dl4jpc.optim.internal.kernel.cpu.CpuKernels;
import org.dl4jpc.optim.internal.kernel.portable.PortableKernels;
import org.dl4jpc.optim.internal.support.Warnings;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ops.executioner.OpExecutioner;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.shade.guava.collect.MapMaker;

/**
 * Picks the kernels that a circuit runs on. Where the tests have not run, it tries them first, once
 * for each data type.
 */
public final class KernelChoice {
  /** The system property that, when true, keeps to the portable kernels on the CPU too. */
  public static final String PORTABLE_PROPERTY = "dl4jpc.portableKernels";

  /** The system property that, when true, has every layer run by DL4J's own code. */
  public static final String GENERAL_PROPERTY = "dl4jpc.generalPredictors";

  private static final String TESTED_PLATFORM = "linux-x86_64";

  private static final Map<OpExecutioner, Map<String, Optional<String>>> FAULTS =
      new MapMaker().weakKeys().makeMap();

  private KernelChoice() {}

  /** The fastest kernels for the running backend that work there. Throws if none do. */
  public static Kernels forType(DataType type) {
    if (Boolean.getBoolean(GENERAL_PROPERTY)) {
      return new PortableKernels(type, GENERAL_PROPERTY + " is set");
    }

    Optional<String> fault =
        isCpu() && Loader.getPlatform().equals(TESTED_PLATFORM)
            ? Optional.empty()
            : firstFault(fastest(type), false);
    if (fault.isEmpty()) {
      return fastest(type);
    }
    return basic(type, "on this backend " + fault.get());
  }

  /** Kernels for the general predictors alone, with the reason that no others may serve. */
  public static Kernels basic(DataType type, String reason) {
    Optional<String> fault = firstFault(new PortableKernels(type), true);
    if (fault.isPresent()) {
      throw new IllegalStateException(
          "Predictive coding cannot run on this ND4J backend: %s. Use another backend, and report the output of \"examples/run check\"."
              .formatted(fault.get()));
    }
    return new PortableKernels(type, reason);
  }

  /** The fastest kernels for the running backend, untried. */
  public static Kernels fastest(DataType type) {
    return isCpu() && type == DataType.FLOAT && !Boolean.getBoolean(PORTABLE_PROPERTY)
        ? new CpuKernels()
        : new PortableKernels(type);
  }

  private static boolean isCpu() {
    return Nd4j.getExecutioner().type() == OpExecutioner.ExecutionerType.NATIVE_CPU;
  }

  private static Optional<String> firstFault(Kernels kernels, boolean basicOnly) {
    return FAULTS
        .computeIfAbsent(Nd4j.getExecutioner(), backend -> new ConcurrentHashMap<>())
        .computeIfAbsent(
            kernels.name() + kernels.type() + basicOnly,
            unused ->
                KernelCheck.of(kernels).stream()
                    .filter(check -> check.basic() || !basicOnly)
                    .flatMap(
                        check ->
                            check.failureOn(kernels).stream()
                                .map(
                                    cause ->
                                        "the kernel for %s failed (%s)"
                                            .formatted(check.name(), cause)))
                    .findFirst()
                    .map(fault -> basicOnly ? fault : told(fault)));
  }

  private static String told(String fault) {
    Warnings.log()
        .warn(
            "On this backend {}. Every layer will run by DL4J's own code, which is slower. Please"
                + " report the output of \"examples/run check\".",
            fault);
    return fault;
  }
}

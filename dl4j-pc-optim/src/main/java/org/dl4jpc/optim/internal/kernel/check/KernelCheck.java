package org.dl4jpc.optim.internal.kernel.check;

import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.dl4jpc.optim.internal.kernel.Kernels;
import org.nd4j.linalg.api.memory.MemoryWorkspace;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.shade.guava.base.Throwables;

/**
 * The trial of one kernel.
 *
 * @param basic whether the rules and the general predictor need it, and not only tuned predictors
 */
public record KernelCheck(String name, boolean basic, Consumer<Kernels> trial) {
  /** One for each kernel that they have. */
  public static List<KernelCheck> of(Kernels kernels) {
    return Stream.of(
            ArithmeticChecks.all(),
            LayerChecks.all(),
            WindowChecks.all(),
            kernels.updater().map(LayerChecks::ofUpdater).stream().toList())
        .flatMap(List::stream)
        .toList();
  }

  static KernelCheck basic(String name, Consumer<Fixture> trial) {
    return new KernelCheck(name, true, kernels -> trial.accept(new Fixture(kernels)));
  }

  static KernelCheck tuned(String name, Consumer<Fixture> trial) {
    return new KernelCheck(name, false, kernels -> trial.accept(new Fixture(kernels)));
  }

  /** What it threw, or how its result was wrong, in one line. Empty if it passes. */
  public Optional<String> failureOn(Kernels kernels) {
    try (MemoryWorkspace outside = Nd4j.getMemoryManager().scopeOutOfWorkspaces()) {
      kernels.runNd4j(() -> trial.accept(kernels));
      return Optional.empty();
    } catch (RuntimeException | LinkageError e) {
      Throwable cause = Throwables.getRootCause(e);
      return Optional.of(
          Objects.requireNonNullElse(cause.getMessage(), cause.toString()).replaceAll("\\s+", " "));
    }
  }
}

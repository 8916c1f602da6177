package org.dl4jpc.examples.check;

import java.io.OutputStream;
import java.io.PrintStream;
import java.nio.charset.StandardCharsets;
import java.time.Duration;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.function.Supplier;
import org.apache.commons.lang3.exception.ExceptionUtils;
import org.dl4jpc.optim.internal.kernel.Kernels;
import org.dl4jpc.optim.internal.kernel.check.KernelCheck;
import org.dl4jpc.optim.internal.kernel.check.KernelChoice;
import org.nd4j.linalg.api.buffer.DataType;

/** Tries every kernel, a model of each tuned kind, and each rule, and prints a line for each. */
public final class BackendCheck {
  private final PrintStream out = System.out;
  private final Duration timing;
  private int checks;
  private int failures;

  /** Each model is timed for as long as given, or not at all. */
  public BackendCheck(Duration timing) {
    this.timing = timing;
  }

  /** Whether all passed. */
  public boolean run() {
    Machine.describe().forEach(out::println);
    for (DataType type : List.of(DataType.FLOAT, DataType.DOUBLE)) {
      Kernels kernels = KernelChoice.fastest(type);
      out.printf("%nKernels in %ss (%s):%n", type.name().toLowerCase(Locale.ROOT), kernels.name());
      KernelCheck.of(kernels).forEach(check -> print(check.name(), check.failureOn(kernels)));
    }
    out.printf("%nModels beside their stock twins, and the time of a step over stock's:%n");
    for (TunedModel model : TunedModel.values()) {
      attempt(model.title(), () -> compareTwins(model));
    }
    out.printf("%nRules against closed forms:%n");
    for (ClosedForm rule : ClosedForm.all()) {
      attempt(
          rule.name(),
          () -> {
            rule.compare();
            return "";
          });
    }
    out.printf(
        "%n%s%n",
        failures == 0
            ? "All %d checks passed.".formatted(checks)
            : "%d of %d checks failed. Please put this whole output into a bug report."
                .formatted(failures, checks));
    return failures == 0;
  }

  private String compareTwins(TunedModel model) {
    Twins twins = new Twins(model);
    twins.compare();
    return timing.isZero() ? "" : String.format(Locale.ROOT, "%.2f", twins.timeOverStock(timing));
  }

  /** The trial throws, or gives a figure to print. */
  private void attempt(String name, Supplier<String> trial) {
    // Stock attention prints as it builds its gradient.
    System.setOut(new PrintStream(OutputStream.nullOutputStream(), false, StandardCharsets.UTF_8));
    try {
      print("%-50s%s".formatted(name, trial.get()).strip(), Optional.empty());
    } catch (RuntimeException | LinkageError e) {
      print(name, Optional.of(ExceptionUtils.getRootCauseMessage(e).replaceAll("\\s+", " ")));
    } finally {
      System.setOut(out);
    }
  }

  private void print(String name, Optional<String> failure) {
    checks++;
    failures += failure.isPresent() ? 1 : 0;
    out.println(failure.map(cause -> "  FAIL  " + name + ": " + cause).orElse("  pass  " + name));
  }
}

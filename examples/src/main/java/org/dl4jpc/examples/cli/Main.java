package org.dl4jpc.examples.cli;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.FileSystemException;
import java.util.Objects;
import org.dl4jpc.optim.Nudging;
import org.dl4jpc.optim.Rule;
import org.nd4j.shade.guava.io.Resources;
import picocli.CommandLine;

/** Runs a command, and turns every failure into one line and an exit code. */
public final class Main {
  private Main() {}

  /** The entry point. */
  public static void main(String[] arguments) {
    System.setProperty("java.awt.headless", "true");
    System.exit(run(arguments));
  }

  /** The releases of this library and of DL4J. */
  static final class Version implements CommandLine.IVersionProvider {
    @Override
    public String[] getVersion() throws IOException {
      return new String[] {
        Resources.toString(Resources.getResource(Main.class, "version.txt"), StandardCharsets.UTF_8)
            .strip()
      };
    }
  }

  static int run(String... arguments) {
    return new CommandLine(new TrainCommand())
        .setCaseInsensitiveEnumValuesAllowed(true)
        .setUsageHelpWidth(80)
        .setUsageHelpLongOptionsMaxWidth(22)
        .setExpandAtFiles(false)
        .registerConverter(Rule.class, name -> PcOptions.named("{\"rule\": \"NAME\"}", name).rule())
        .registerConverter(
            Nudging.class,
            name ->
                PcOptions.named(
                        "{\"rule\": \"STRICT\", \"nudging\": \"NAME\", \"nudgingStrength\": 1}",
                        name)
                    .nudging()
                    .orElseThrow())
        .setParameterExceptionHandler((e, given) -> fail(describeUsageError(e), 2))
        .setExecutionExceptionHandler((e, command, parsed) -> fail(describe(e), 1))
        .setExecutionStrategy(Main::execute)
        .execute(arguments);
  }

  private static int execute(CommandLine.ParseResult parsed) {
    if (parsed.hasSubcommand()
        && !parsed.matchedOptions().isEmpty()
        && !parsed.isUsageHelpRequested()
        && !parsed.isVersionHelpRequested()) {
      throw new CommandLine.ParameterException(
          parsed.commandSpec().commandLine(),
          "%s comes before \"%s\", where it would have no effect. Put options after it."
              .formatted(
                  parsed.matchedOptions().get(0).longestName(),
                  parsed.subcommand().commandSpec().name()));
    }
    try {
      return new CommandLine.RunLast().execute(parsed);
    } catch (OutOfMemoryError e) {
      return fail(
          "Memory ran out. Lower --batch, or give Java more with JAVA_TOOL_OPTIONS=-Xmx8g.", 1);
    }
  }

  private static String describe(Throwable failure) {
    Throwable cause =
        failure instanceof UncheckedIOException unchecked ? unchecked.getCause() : failure;
    if (cause instanceof FileSystemException problem) {
      return "%s cannot be used: %s. Check the path and its permissions."
          .formatted(
              problem.getFile(),
              Objects.requireNonNullElse(problem.getReason(), problem.getClass().getSimpleName()));
    }
    return cause == null || cause.getMessage() == null ? failure.toString() : cause.getMessage();
  }

  private static int fail(String message, int exitCode) {
    System.err.println("Error: " + message.replaceAll("\\s*\\R\\s*", " "));
    return exitCode;
  }

  private static String describeUsageError(CommandLine.ParameterException failure) {
    String cause =
        String.valueOf(failure.getMessage()).replaceAll("\\(java\\.lang\\.\\w+: (.*)\\)", "($1)");
    return cause + (cause.endsWith(".") ? "" : ".") + " See --help.";
  }
}

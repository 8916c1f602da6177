package org.dl4jpc.examples.cli;

import java.io.IOException;
import java.time.Duration;
import java.util.concurrent.Callable;
import org.dl4jpc.examples.check.BackendCheck;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** Tries the backend that is there. */
@Command(
    name = "check",
    sortOptions = false,
    description =
        "Try every kernel, kind of model and rule on this machine, in about a minute. The exit code"
            + " is 1 if any fails.")
final class CheckCommand implements Callable<Integer> {
  @Option(
      names = "--seconds",
      paramLabel = "N",
      description = "How long to time each model. 0 times none. Default: 2.")
  int seconds = 2;

  @Mixin BackendOptions backend;

  @Override
  public Integer call() throws IOException {
    if (seconds < 0) {
      throw new IllegalArgumentException("--seconds is %d. Give 0 or more.".formatted(seconds));
    }
    System.out.println(new Main.Version().getVersion()[0]);
    backend.check();
    return new BackendCheck(Duration.ofSeconds(seconds)).run() ? 0 : 1;
  }
}

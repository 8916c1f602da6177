package org.dl4jpc.examples.cli;

import java.util.List;
import java.util.stream.Collectors;

/** Tells, if the program is stopped from outside, what has been saved and how to go on. */
final class Interruption implements AutoCloseable {
  private volatile String message;
  private final Thread hook = new Thread(this::tell);

  Interruption(String message) {
    this.message = message;
    Runtime.getRuntime().addShutdownHook(hook);
  }

  /** Replaces the message. The command follows it, in words that a shell reads back as they are. */
  void say(String saved, List<Object> arguments) {
    message =
        saved
            + System.lineSeparator()
            + arguments.stream()
                .map(String::valueOf)
                .map(
                    word ->
                        word.matches("[\\w./:=+-]+")
                            ? word
                            : "'" + word.replace("'", "'\\''") + "'")
                .collect(Collectors.joining(" ", "  examples/run ", ""));
  }

  private void tell() {
    System.err.println(System.lineSeparator() + "Interrupted. " + message);
  }

  @Override
  public void close() {
    try {
      Runtime.getRuntime().removeShutdownHook(hook);
    } catch (IllegalStateException stopping) {
      // The hook is running already, and has the last word.
    }
  }
}

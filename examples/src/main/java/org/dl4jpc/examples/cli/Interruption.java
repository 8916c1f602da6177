package org.dl4jpc.examples.cli;

import java.util.List;
import java.util.stream.Collectors;
import org.apache.commons.lang3.SystemUtils;

/** Tells, if the program is stopped from outside, what has been saved and how to go on. */
final class Interruption implements AutoCloseable {
  private volatile String message;
  private final Thread hook = new Thread(this::tell);

  Interruption(String message) {
    this.message = message;
    Runtime.getRuntime().addShutdownHook(hook);
  }

  /** Replaces the message. The command follows it. */
  void say(String saved, List<Object> arguments) {
    message = saved + System.lineSeparator() + "  " + command(arguments, SystemUtils.IS_OS_WINDOWS);
  }

  /** In words that the system's shell reads back as they are. */
  static String command(List<Object> arguments, boolean windows) {
    return arguments.stream()
        .map(String::valueOf)
        .map(word -> windows ? forWindows(word) : forPosix(word))
        .collect(Collectors.joining(" ", windows ? "examples\\run " : "examples/run ", ""));
  }

  private static String forPosix(String word) {
    return word.matches("[\\w./:=+-]+") ? word : "'" + word.replace("'", "'\\''") + "'";
  }

  /** No path has a double quote, but a backslash at the end would escape the closing one. */
  private static String forWindows(String word) {
    return word.matches("[\\w./\\\\:+-]+") ? word : '"' + word.replaceAll("\\\\+$", "$0$0") + '"';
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

package org.dl4jpc.benchmarks;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import java.util.function.BiFunction;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * Prints the speed table. Native libraries read their thread settings once, from the environment,
 * so each setting gets a process of its own. Each figure is the best of them.
 */
public final class Main {
  private static final String NO_SETTING = "none";
  private static final List<String> THREAD_SETTINGS =
      List.of(NO_SETTING, "OMP_NUM_THREADS=1", "OMP_WAIT_POLICY=passive");

  private record Figure(
      String workload, String method, String setting, double milliseconds, double mebibytes) {}

  private final List<Figure> figures = new ArrayList<>();
  private final List<Workload> workloads;

  private Main(List<Workload> workloads) {
    this.workloads = workloads;
  }

  /** Takes "load", or the names of the workloads to time; all of them unless some are given. */
  public static void main(String[] arguments) throws IOException, InterruptedException {
    List<String> names =
        Arrays.stream(arguments).map(name -> name.toUpperCase(Locale.ROOT)).toList();
    if (names.equals(List.of("LOAD"))) {
      Load.report();
      return;
    }
    List<Workload> chosen =
        Arrays.stream(Workload.values())
            .filter(workload -> names.isEmpty() || names.contains(workload.name()))
            .toList();
    if (chosen.size() < names.size()) {
      System.err.printf(
          "%s holds an unknown name. Give \"load\", or any of %s.%n",
          List.of(arguments), List.of(Workload.values()));
      System.exit(2);
    }
    Main run = new Main(chosen);
    for (String setting : THREAD_SETTINGS) {
      run.measure(setting);
    }
    run.print();
  }

  private void measure(String setting) throws IOException, InterruptedException {
    System.err.println("Measuring with the thread setting: " + setting);
    Path results = Files.createTempFile("benchmark", ".txt");
    try {
      List<String> command =
          new ArrayList<>(
              List.of(
                  Path.of(System.getProperty("java.home"), "bin", "java").toString(),
                  "-cp",
                  System.getProperty("java.class.path"),
                  Worker.class.getName(),
                  results.toString()));
      workloads.forEach(workload -> command.add(workload.name()));
      ProcessBuilder worker = new ProcessBuilder(command).inheritIO();
      for (String known : THREAD_SETTINGS.subList(1, THREAD_SETTINGS.size())) {
        String[] parts = known.split("=", 2);
        worker
            .environment()
            .compute(parts[0], (name, old) -> known.equals(setting) ? parts[1] : null);
      }
      if (worker.start().waitFor() != 0) {
        throw new IOException(
            "The benchmark failed with the thread setting " + setting + ". Its output is above.");
      }
      for (String line : Files.readAllLines(results)) {
        String[] fields = line.split(" ", 4);
        figures.add(
            new Figure(
                fields[0],
                fields[1],
                setting,
                Double.parseDouble(fields[2]),
                Double.parseDouble(fields[3])));
      }
    } finally {
      Files.delete(results);
    }
  }

  private void print() {
    table(
        "Milliseconds for a step, and the ratio to backprop, each at its best thread setting",
        (workload, method) -> timed(workload, best(workload, method, setting -> true)));
    table(
        "The same with no environment variable set; the ratio is still to backprop's best",
        (workload, method) -> timed(workload, best(workload, method, NO_SETTING::equals)));
    table(
        "The best thread setting",
        (workload, method) -> best(workload, method, setting -> true).setting());
    table(
        "Growth of resident memory, in MiB",
        (workload, method) ->
            method.equals(Worker.FLOOR)
                ? "-"
                : String.format(
                    Locale.ROOT, "%.0f", best(workload, method, NO_SETTING::equals).mebibytes()));
  }

  private String timed(Workload workload, Figure figure) {
    return String.format(
        Locale.ROOT,
        "%.1f (%.2f)",
        figure.milliseconds(),
        figure.milliseconds()
            / best(workload, Method.BACKPROP.name(), setting -> true).milliseconds());
  }

  private Figure best(Workload workload, String method, Predicate<String> settings) {
    return figures.stream()
        .filter(
            figure ->
                figure.workload().equals(workload.name())
                    && figure.method().equals(method)
                    && settings.test(figure.setting()))
        .min(Comparator.comparingDouble(Figure::milliseconds))
        .orElseThrow();
  }

  private void table(String caption, BiFunction<Workload, String, String> cell) {
    System.out.printf(
        "%n%s:%n%n| Model | %s | Floor |%n|%s%n",
        caption,
        Arrays.stream(Method.values()).map(Method::title).collect(Collectors.joining(" | ")),
        "---|".repeat(Method.values().length + 2));
    for (Workload workload : workloads) {
      Stream<String> methods =
          Stream.concat(Arrays.stream(Method.values()).map(Method::name), Stream.of(Worker.FLOOR));
      System.out.printf(
          "| %s | %s |%n",
          workload.title(),
          methods.map(method -> cell.apply(workload, method)).collect(Collectors.joining(" | ")));
    }
  }
}

package org.dl4jpc.benchmarks;

import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;
import java.util.stream.Collectors;
import org.nd4j.shade.guava.io.Resources;

/**
 * Prints the speed table. Native libraries read their thread settings once, from the environment,
 * so each setting gets a process of its own. Stock DL4J and the portable kernels get the best of
 * them, and the CPU kernels none.
 */
public final class Main {
  private static final String PYTORCH_FLAG = "--pytorch=";
  private static final String PYTORCH = "PYTORCH";
  private static final String KERNELS = "KERNELS";
  private static final List<Method> OF_KERNELS =
      List.of(Method.BACKPROP, Method.DEFAULTS, Method.OPENBLAS, Method.PORTABLE);
  private static final List<Method> OF_GRAPHS =
      List.of(Method.BACKPROP, Method.DEFAULTS, Method.FIXED_20);
  private static final List<Method> OF_RULES =
      Arrays.stream(Method.values())
          .filter(method -> method != Method.OPENBLAS && method != Method.PORTABLE)
          .toList();
  private static final Map<String, String> THREAD_SETTINGS =
      Map.of("OMP_NUM_THREADS", "1", "OMP_WAIT_POLICY", "passive");

  /** Otherwise glibc takes PyTorch's tensors back after each step, and it runs far slower. */
  private static final Map<String, String> KEEP_MEMORY =
      Map.of("MALLOC_MMAP_THRESHOLD_", "1073741824", "MALLOC_TRIM_THRESHOLD_", "2147483647");

  private record Figure(String workload, String method, double milliseconds, double mebibytes) {}

  private final List<Figure> figures = new ArrayList<>();
  private final List<Workload> workloads;
  private final List<Method> methods;

  private Main(List<Workload> workloads, List<Method> methods) {
    this.workloads = workloads;
    this.methods = methods;
  }

  /**
   * Takes "load", or the names of the workloads to time; all of them unless some are given. With
   * "kernels", it compares the kernels in place of the rules. With "samediff", either takes the
   * SameDiff graphs in place of the networks. With --pytorch=PYTHON, that interpreter also times
   * PyTorch's backprop.
   */
  public static void main(String[] arguments) throws IOException, InterruptedException {
    Optional<String> python =
        Arrays.stream(arguments)
            .filter(argument -> argument.startsWith(PYTORCH_FLAG))
            .map(flag -> flag.substring(PYTORCH_FLAG.length()))
            .findFirst();
    List<String> names =
        Arrays.stream(arguments)
            .filter(argument -> !argument.startsWith(PYTORCH_FLAG))
            .map(name -> name.toUpperCase(Locale.ROOT))
            .distinct()
            .collect(Collectors.toCollection(ArrayList::new));
    boolean graphs = names.remove("SAMEDIFF");
    List<Method> methods = graphs ? OF_GRAPHS : names.remove(KERNELS) ? OF_KERNELS : OF_RULES;
    if (names.equals(List.of("LOAD"))) {
      if (graphs) {
        Load.reportGraphs();
      } else {
        Load.report();
      }
      return;
    }
    List<Workload> chosen =
        Arrays.stream(Workload.values())
            .filter(workload -> workload.isSameDiff() == graphs)
            .filter(workload -> names.isEmpty() || names.contains(workload.name()))
            .toList();
    if (chosen.size() < names.size()) {
      System.err.printf(
          "%s holds an unknown name. Give \"load\", or any of %s, and perhaps \"kernels\","
              + " \"samediff\" and %sPYTHON.%n",
          List.of(arguments), List.of(Workload.values()), PYTORCH_FLAG);
      System.exit(2);
    }
    Main run = new Main(chosen, methods);
    // A row's figures are taken close together, since a shared machine's speed drifts.
    for (Workload workload : chosen) {
      System.err.println("Timing " + workload.title());
      for (Map.Entry<String, String> setting : THREAD_SETTINGS.entrySet()) {
        run.measure(
            workload, methods.stream().filter(Method::runsOnNd4j).toList(), Map.ofEntries(setting));
      }
      run.measure(workload, methods, Map.of());
      if (python.isPresent()) {
        run.measurePyTorch(workload, python.get());
      }
    }
    run.print(python.isPresent());
  }

  private void measure(Workload workload, List<Method> chosen, Map<String, String> setting)
      throws IOException, InterruptedException {
    String java = Path.of(System.getProperty("java.home"), "bin", "java").toString();
    collect(
        "The benchmark",
        setting,
        results ->
            List.of(
                java,
                "-cp",
                System.getProperty("java.class.path"),
                Worker.class.getName(),
                results,
                chosen.stream().map(Method::name).collect(Collectors.joining(",")),
                workload.name()));
  }

  private void measurePyTorch(Workload workload, String python)
      throws IOException, InterruptedException {
    String script =
        Resources.toString(
            Resources.getResource(Main.class, "backprop.py"), StandardCharsets.UTF_8);
    collect(
        "PyTorch", KEEP_MEMORY, results -> List.of(python, "-c", script, results, workload.name()));
  }

  /** Runs a command that writes a line for each figure to the file that it is given. */
  private void collect(
      String what, Map<String, String> setting, Function<String, List<String>> command)
      throws IOException, InterruptedException {
    Path results = Files.createTempFile("benchmark", ".txt");
    try {
      ProcessBuilder worker = new ProcessBuilder(command.apply(results.toString())).inheritIO();
      worker.environment().keySet().removeAll(THREAD_SETTINGS.keySet());
      worker.environment().putAll(setting);
      if (worker.start().waitFor() != 0) {
        throw new IOException(what + " failed. Its output is above.");
      }
      for (String line : Files.readAllLines(results)) {
        String[] fields = line.split(" ", 4);
        figures.add(
            new Figure(
                fields[0],
                fields[1],
                Double.parseDouble(fields[2]),
                Double.parseDouble(fields[3])));
      }
    } finally {
      Files.delete(results);
    }
  }

  private void print(boolean withPyTorch) {
    Map<String, Function<Workload, String>> times = new LinkedHashMap<>();
    Map<String, Function<Workload, String>> memory = new LinkedHashMap<>();
    for (Method method : methods) {
      times.put(method.title(), workload -> timed(workload, method.name(), method.baseline()));
      memory.put(
          method.title(),
          workload ->
              String.format(Locale.ROOT, "%.0f", best(workload, method.name()).mebibytes()));
    }
    if (withPyTorch) {
      times.put("PyTorch", workload -> timed(workload, PYTORCH, Method.BACKPROP));
    }
    table("Milliseconds for a call, and the ratio to stock DL4J's", times);
    table("Growth of resident memory, in MiB", memory);
    if (methods.contains(Method.PORTABLE)) {
      Map<String, Function<Workload, String>> launches = new LinkedHashMap<>();
      for (Method method : List.of(Method.BACKPROP, Method.PORTABLE)) {
        launches.put(method.title(), workload -> String.valueOf(LaunchCount.of(method, workload)));
      }
      table("Launches in a call", launches);
    }
  }

  private String timed(Workload workload, String method, Method baseline) {
    double time = best(workload, method).milliseconds();
    String own = String.format(Locale.ROOT, time < 1 ? "%.2f" : time < 100 ? "%.1f" : "%.0f", time);
    return method.equals(baseline.name())
        ? own
        : String.format(
            Locale.ROOT, "%s (%.2f)", own, time / best(workload, baseline.name()).milliseconds());
  }

  private Figure best(Workload workload, String method) {
    return figures.stream()
        .filter(
            figure -> figure.workload().equals(workload.name()) && figure.method().equals(method))
        .min(Comparator.comparingDouble(Figure::milliseconds))
        .orElseThrow();
  }

  private void table(String caption, Map<String, Function<Workload, String>> columns) {
    System.out.printf(
        "%n%s:%n%n| Model | %s |%n|%s%n",
        caption, String.join(" | ", columns.keySet()), "---|".repeat(columns.size() + 1));
    for (Workload workload : workloads) {
      System.out.printf(
          "| %s | %s |%n",
          workload.title(),
          columns.values().stream()
              .map(cell -> cell.apply(workload))
              .collect(Collectors.joining(" | ")));
    }
  }
}

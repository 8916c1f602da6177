package org.dl4jpc.benchmarks;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.TimeUnit;
import org.openjdk.jmh.annotations.Mode;
import org.openjdk.jmh.results.RunResult;
import org.openjdk.jmh.runner.Runner;
import org.openjdk.jmh.runner.RunnerException;
import org.openjdk.jmh.runner.options.Options;
import org.openjdk.jmh.runner.options.OptionsBuilder;
import org.openjdk.jmh.runner.options.TimeValue;
import org.openjdk.jmh.runner.options.VerboseMode;

/** Runs JMH under the environment that it was started in, and writes one line for each result. */
public final class Worker {

  private Worker() {}

  /** Takes the file to write, the methods joined by commas, and a workload. */
  public static void main(String[] arguments) throws IOException, RunnerException {
    Options options =
        new OptionsBuilder()
            .param("method", arguments[1].split(",", -1))
            .param("workload", arguments[2])
            .mode(Mode.AverageTime)
            .timeUnit(TimeUnit.MILLISECONDS)
            .forks(1)
            .jvmArgs(
                "-Xms256m",
                "-Xmx256m",
                "-XX:+AlwaysPreTouch",
                "-Dorg.bytedeco.javacpp.maxbytes=8g",
                "-Dorg.bytedeco.javacpp.maxphysicalbytes=0")
            .warmupIterations(1)
            // On two cores, the JIT takes this long to finish with DL4J.
            .warmupTime(TimeValue.seconds(12))
            .measurementIterations(5)
            .measurementTime(TimeValue.milliseconds(400))
            .addProfiler(MemoryProfiler.class)
            .shouldFailOnError(true)
            .verbosity(VerboseMode.SILENT)
            .build();
    List<String> lines = new ArrayList<>();
    for (RunResult result : new Runner(options).run()) {

      double memory =
          requireNonNull(result.getSecondaryResults().get(MemoryProfiler.LABEL)).getScore();
      lines.add(
          String.join(
              " ",
              result.getParams().getParam("workload"),
              result.getParams().getParam("method"),
              String.valueOf(result.getPrimaryResult().getStatistics().getPercentile(50)),
              String.valueOf(memory)));
    }
    Files.write(Path.of(arguments[0]), lines);
  }
}

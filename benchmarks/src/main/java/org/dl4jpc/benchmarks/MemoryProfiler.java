package org.dl4jpc.benchmarks;

import java.util.List;
import org.bytedeco.javacpp.Pointer;
import org.openjdk.jmh.infra.BenchmarkParams;
import org.openjdk.jmh.infra.IterationParams;
import org.openjdk.jmh.profile.InternalProfiler;
import org.openjdk.jmh.results.AggregationPolicy;
import org.openjdk.jmh.results.IterationResult;
import org.openjdk.jmh.results.ScalarResult;

/**
 * Reports how far the process's resident memory has grown since just before the model was built.
 */
public final class MemoryProfiler implements InternalProfiler {
  static final String LABEL = "memory";
  private static volatile double baseline;

  static void markBaseline() {
    baseline = residentMebibytes();
  }

  static double residentMebibytes() {
    return Pointer.physicalBytes() / (double) (1 << 20);
  }

  @Override
  public String getDescription() {
    return "Growth of resident memory";
  }

  @Override
  public void beforeIteration(BenchmarkParams benchmark, IterationParams iteration) {}

  @Override
  public List<ScalarResult> afterIteration(
      BenchmarkParams benchmark, IterationParams iteration, IterationResult result) {
    return List.of(
        new ScalarResult(LABEL, residentMebibytes() - baseline, "MiB", AggregationPolicy.MAX));
  }
}

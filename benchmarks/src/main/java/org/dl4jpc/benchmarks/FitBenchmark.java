package org.dl4jpc.benchmarks;

import java.util.List;
import java.util.function.Consumer;
import java.util.stream.LongStream;
import org.nd4j.linalg.dataset.DataSet;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;

/** One whole call of {@code fit} or {@code output}. */
@State(Scope.Benchmark)
public class FitBenchmark {
  private static final int MINIBATCHES = 64;

  /** The model. */
  @Param public Workload workload;

  /** The trainer. */
  @Param public Method method;

  private Consumer<DataSet> fit = unused -> {};
  private List<DataSet> minibatches = List.of();
  private int next;

  /** Builds the data and the model. */
  @Setup
  public void prepare() {
    minibatches = LongStream.rangeClosed(1, MINIBATCHES).mapToObj(workload::minibatch).toList();
    MemoryProfiler.markBaseline();
    fit = method.callOn(workload);
  }

  /** The measured step. */
  @Benchmark
  public void step() {
    fit.accept(minibatches.get(next++ % MINIBATCHES));
  }
}

package org.dl4jpc.optim.samediff;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import java.util.function.Supplier;
import java.util.stream.Stream;
import org.dl4jpc.optim.PcOptimizer;
import org.dl4jpc.optim.Rule;
import org.dl4jpc.optim.internal.support.Warnings;
import org.dl4jpc.optim.testing.cuda.SimulatedCuda;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.nd4j.linalg.api.buffer.DataType;

/** The tuned ops under CUDA's rules, on the CPU. Any other op runs as SameDiff runs it. */
class GraphOnCudaTest {
  static Stream<OpCases.Case> cases() {
    return OpCases.all();
  }

  @ParameterizedTest
  @MethodSource("cases")
  void aGraphTrainsAsOnTheCpu(OpCases.Case op) {
    PcOptimizer strict = PcOptimizer.builder().rule(Rule.STRICT).steps(2).build();
    Supplier<double[]> gradient =
        () ->
            Warnings.muted(
                () -> {
                  Sketch sketch = op.in(DataType.FLOAT);
                  strict.wrap(sketch.sd);
                  return sketch.gradientOfFit();
                });
    double[] onCpu = gradient.get();
    try (SimulatedCuda cuda = new SimulatedCuda()) {
      assertThat(gradient.get()).containsExactly(onCpu, within(1e-3));
    }
  }
}

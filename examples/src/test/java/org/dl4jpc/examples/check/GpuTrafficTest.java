package org.dl4jpc.examples.check;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.function.UnaryOperator;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.dl4jpc.optim.PcOptimizer;
import org.dl4jpc.optim.Rule;
import org.dl4jpc.optim.Solver;
import org.dl4jpc.optim.testing.cuda.SimulatedCuda;
import org.dl4jpc.optim.testing.cuda.Traffic;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.nd4j.linalg.dataset.api.MultiDataSet;

/** What a minibatch of each tuned kind would cost a GPU, beside its arithmetic. */
class GpuTrafficTest {
  /** The second minibatch is measured, since the first also sets things up. */
  private static Traffic traffic(
      TunedModel kind, UnaryOperator<ComputationGraph> trainer, int width, int examples) {
    try (SimulatedCuda cuda = new SimulatedCuda()) {
      ComputationGraph model = trainer.apply(kind.stock(width));
      model.fit(kind.minibatch(width, examples));
      MultiDataSet onTheDevice = kind.minibatch(width, examples);
      return cuda.measure(() -> model.fit(onTheDevice));
    }
  }

  private static void assertDoesNotGrow(TunedModel kind, PcOptimizer optimizer) {
    Traffic small = traffic(kind, optimizer::wrap, 4, 3);
    Traffic large = traffic(kind, optimizer::wrap, 8, 12);

    assertThat(large.launches()).isEqualTo(small.launches());
    assertThat(large.waits()).as("waits").isEqualTo(small.waits());
    assertThat(large.reads()).as("reads").isEqualTo(small.reads());
    assertThat(large.elementsRead()).as("elements read").isEqualTo(small.elementsRead());
    // The last time step uploads where each example's columns begin.
    assertThat(large.elementsUploaded()).isLessThanOrEqualTo(small.elementsUploaded() + 12 - 3);
  }

  @ParameterizedTest
  @EnumSource
  void nothingGrowsWithTheBatchOrTheChannels(TunedModel kind) {
    assertDoesNotGrow(kind, PcOptimizer.defaults());
    assertDoesNotGrow(
        kind, PcOptimizer.builder().rule(Rule.STRICT).solver(Solver.LANGEVIN).steps(4).build());
  }

  /** Two reads belong to the guard, one or two to each masked layer, and one to any indices. */
  @ParameterizedTest
  @EnumSource
  void aDefaultMinibatchCostsAboutAsMuchAsStocksAtMost(TunedModel kind) {
    Traffic stock = traffic(kind, model -> model, 4, 3);
    Traffic ours = traffic(kind, PcOptimizer.defaults()::wrap, 4, 3);

    assertThat(ours.launches()).hasSizeBetween(1, stock.launches().size() * 11 / 10);
    assertThat(ours.waits()).as("waits").isLessThanOrEqualTo(stock.waits() * 5 / 4);
    assertThat(ours.reads())
        .as("reads")
        .isBetween(2L, kind.minibatch(4, 3).hasMaskArrays() ? 6L : 3L);
  }

  @Test
  void theAutomaticVarianceLeavesNoConstantsOnTheDevice() {
    PcOptimizer wave = PcOptimizer.builder().rule(Rule.STRICT).solver(Solver.WAVE).build();

    assertThat(traffic(TunedModel.VERTICES, wave::wrap, 4, 3).constants()).isZero();
  }
}

package org.dl4jpc.optim;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.dl4jpc.optim.testing.Batches.images;
import static org.dl4jpc.optim.testing.Checks.assertClose;
import static org.dl4jpc.optim.testing.Checks.logOf;
import static org.dl4jpc.optim.testing.Checks.train;
import static org.dl4jpc.optim.testing.Nets.base;
import static org.dl4jpc.optim.testing.Nets.cnn;
import static org.dl4jpc.optim.testing.Nets.lstm;

import java.util.List;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.dl4jpc.optim.internal.dl4j.training.PcNetwork;
import org.dl4jpc.optim.testing.Executioners;
import org.dl4jpc.optim.testing.Launches;
import org.dl4jpc.optim.testing.cuda.OnSimulatedCuda;
import org.junit.jupiter.api.Test;
import org.nd4j.linalg.api.buffer.DataType;

/** The first {@code wrap} on a backend that the tests have not run on. */
@OnSimulatedCuda
class UntestedBackendTest {
  private static MultiLayerNetwork floats() {
    return cnn(base(DataType.FLOAT));
  }

  private static String logOfWrap() {
    return logOf(
        () -> assertThat(PcOptimizer.defaults().wrap(floats())).isInstanceOf(PcNetwork.class));
  }

  @Test
  void soundKernelsAreTriedOnceAndQuietly() {
    List<String> first =
        Launches.of(
            () -> {
              assertThat(logOfWrap()).isEmpty();
              assertThat(PcNetworks.summary(PcOptimizer.defaults().wrap(floats())))
                  .doesNotContain("general");
            });

    assertThat(first).containsOnlyOnce("multi_head_dot_product_attention");
  }

  @Test
  void aKernelThatDisagreesLeavesTheWorkToTheGeneralPredictor() {
    Executioners.withBrokenOp(
        "gather_nd",
        () -> {
          assertThat(logOfWrap())
              .hasLineCount(1)
              .contains("the kernel for indices failed (it gave 6.00000 where 3.00000 is right)");
          MultiLayerNetwork wrapped = PcOptimizer.defaults().wrap(floats());

          assertClose(train(wrapped, images(1)), train(floats(), images(1)), 1e-4);
          assertThat(PcNetworks.summary(wrapped)).doesNotContain("tuned");
          assertThatThrownBy(() -> PcOptimizer.builder().timeNodes(true).build().wrap(lstm(base())))
              .hasMessageContainingAll("timeNodes", "indices");
        });
  }

  @Test
  void aKernelThatThrowsAndThatTheRulesNeedIsRefusedWithItsCause() {
    MultiLayerNetwork network = floats();

    Executioners.observing(
        op -> {
          if (Launches.nameOf(op).equals("Dot")) {
            throw new IllegalStateException("no kernel image");
          }
        },
        () ->
            assertThatThrownBy(() -> PcOptimizer.defaults().wrap(network))
                .hasMessageContainingAll("cannot run", "sums", "no kernel image"));
  }
}

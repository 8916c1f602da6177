package org.dl4jpc.optim;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.dl4jpc.optim.testing.Batches.rows;
import static org.dl4jpc.optim.testing.Checks.assertClose;
import static org.dl4jpc.optim.testing.Checks.runJvm;
import static org.dl4jpc.optim.testing.Checks.train;
import static org.dl4jpc.optim.testing.Nets.base;
import static org.dl4jpc.optim.testing.Nets.lstm;
import static org.dl4jpc.optim.testing.Nets.mlp;

import java.io.File;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import org.deeplearning4j.nn.api.Model;
import org.dl4jpc.optim.internal.dl4j.Versions;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.nd4j.linalg.api.buffer.DataType;

/** The tuned layers copy one DL4J version's arithmetic, so any other version runs its own. */
class OtherVersionTest {
  public static final class Train {
    public static void main(String[] unused) {
      for (DataType type : List.of(DataType.FLOAT, DataType.DOUBLE)) {
        Model network = PcOptimizer.defaults().wrap(mlp(base(type)));
        assertClose(train(network, rows(1)), train(mlp(base(type)), rows(1)), 1e-5);
        assertThat(PcNetworks.summary(network)).contains("general").doesNotContain("tuned");
      }
      assertThatThrownBy(() -> PcOptimizer.builder().timeNodes(true).build().wrap(lstm(base())))
          .hasMessageContainingAll("timeNodes", "1.0.0-M3");
    }
  }

  @Test
  void warnsOnceAndTrainsByTheGeneralPredictors(@TempDir Path folder) throws Exception {
    Path home =
        Files.createDirectories(
            folder.resolve("META-INF/maven/org.deeplearning4j/deeplearning4j-nn"));
    Files.writeString(home.resolve("pom.properties"), "version=1.0.0-M3");
    assertThat(
            runJvm(
                List.of("-cp", folder + File.pathSeparator + System.getProperty("java.class.path")),
                Map.of(),
                Train.class))
        .containsOnlyOnce("has deeplearning4j-nn 1.0.0-M3, and dl4j-pc is tested with 1.0.0-M2.1");
  }

  @Test
  void theVersionOfTheBuildIsTheTestedOne() {
    assertThat(Versions.UNTESTED).isEmpty();
  }
}

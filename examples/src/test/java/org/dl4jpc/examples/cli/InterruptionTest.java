package org.dl4jpc.examples.cli;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import org.junit.jupiter.api.Test;

class InterruptionTest {
  @Test
  void quotesForTheSystemsShell() {
    assertThat(Interruption.command(List.of("--from", "Bo's out/model.zip", 3), false))
        .isEqualTo("examples/run --from 'Bo'\\''s out/model.zip' 3");
    assertThat(Interruption.command(List.of("C:\\out\\model.zip", "C:\\Bo's data\\"), true))
        .isEqualTo("examples\\run C:\\out\\model.zip \"C:\\Bo's data\\\\\"");
  }
}

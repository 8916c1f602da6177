package org.dl4jpc.arbiter;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import org.deeplearning4j.arbiter.optimize.generator.RandomSearchGenerator;
import org.deeplearning4j.arbiter.optimize.parameter.FixedValue;
import org.deeplearning4j.arbiter.optimize.parameter.discrete.DiscreteParameterSpace;
import org.deeplearning4j.arbiter.optimize.serde.jackson.JsonMapper;
import org.dl4jpc.optim.Nudging;
import org.dl4jpc.optim.PcOptimizer;
import org.dl4jpc.optim.Rule;
import org.dl4jpc.optim.Rule.Setting;
import org.dl4jpc.optim.Solver;
import org.junit.jupiter.api.Test;

class PcSpaceTest {
  private static <T> FixedValue<T> just(T value) {
    return new FixedValue<>(value);
  }

  private static PcOptimizer at(PcSpace space, double... point) {
    new RandomSearchGenerator(space).setRngSeed(1);
    return space.getValue(point).orElseThrow();
  }

  @Test
  void aNullSampleKeepsTheRulesDefault() {
    assertThat(at(PcSpace.builder().steps(just(null)).build())).isEqualTo(PcOptimizer.defaults());
  }

  @Test
  void everySettingCanBeSearched() {
    List<PcOptimizer> sampled =
        List.of(
            at(
                PcSpace.builder()
                    .inferenceRate(just(0.3))
                    .steps(just(4))
                    .pathShortcut(just(true))
                    .blockNodes(just(true))
                    .timeNodes(just(true))
                    .build()),
            at(
                PcSpace.builder()
                    .rule(just(Rule.STRICT))
                    .tolerance(just(0.1))
                    .outputVariance(just(2.0))
                    .solver(just(Solver.MOMENTUM))
                    .momentum(just(0.7))
                    .nudging(just(Nudging.CENTRED), just(0.5))
                    .build()),
            at(
                PcSpace.builder()
                    .rule(just(Rule.ERROR_BASED))
                    .outputVariance(just(2.0))
                    .automaticOutputVariance(just(0.1))
                    .set(Setting.NODES, new FixedValue<>(List.of("a", "b")))
                    .build()));
    assertThat(sampled)
        .extracting(PcOptimizer::toString)
        .containsExactly(
            "FIXED_PREDICTION, inferenceRate 0.3, steps 4, pathShortcut true, blockNodes true,"
                + " timeNodes true",
            "STRICT, tolerance 0.1, outputVariance 2.0, solver MOMENTUM, momentum 0.7, nudging"
                + " CENTRED, nudgingStrength 0.5",
            "ERROR_BASED, automaticOutputVariance 0.1, nodes [a, b]");
    assertThat(Setting.values())
        .allSatisfy(
            setting ->
                assertThat(sampled).anyMatch(optimizer -> optimizer.get(setting).isPresent()));
  }

  @Test
  void aSolverLeavesOutTheSettingsThatItDoesNotUse() throws IOException {
    PcSpace space =
        PcSpace.builder()
            .rule(just(Rule.STRICT))
            .solver(new DiscreteParameterSpace<>(Solver.EULER, Solver.MOMENTUM))
            .momentum(just(0.7))
            .build();
    space =
        JsonMapper.getMapper()
            .readValue(JsonMapper.getMapper().writeValueAsString(space), PcSpace.class);
    assertThat(at(space, 0)).hasToString("STRICT, solver EULER");
    assertThat(at(space, 1)).hasToString("STRICT, solver MOMENTUM, momentum 0.7");
  }

  @Test
  void theWaveSolverIsLeftOutOfOtherRulesAndTakesNoRate() {
    PcSpace space =
        PcSpace.builder()
            .rule(new DiscreteParameterSpace<>(Rule.STRICT, Rule.INCREMENTAL))
            .solver(just(Solver.WAVE))
            .inferenceRate(just(0.1))
            .build();
    assertThat(at(space, 0)).hasToString("STRICT, solver WAVE");
    assertThat(at(space, 1)).hasToString("INCREMENTAL, inferenceRate 0.1");
  }

  @Test
  void theLeavesKeepTheirOrderSoThatASeedKeepsItsCandidates() {
    PcSpace space =
        PcSpace.builder()
            .tolerance(just(0.1))
            .outputVariance(just(2.0))
            .solver(just(Solver.ADAM))
            .rule(just(Rule.STRICT))
            .build();
    assertThat(space.getNestedSpaces().keySet())
        .containsExactly("rule", "solver", "outputVariance", "tolerance");
  }

  @Test
  void aSpaceOfFormatVersionOneStillOpens() throws IOException {
    PcSpace space =
        JsonMapper.getMapper()
            .readValue(Path.of("src/test/resources/format-1/space.json").toFile(), PcSpace.class);
    assertThat(at(space, 1, 0.99)).hasToString("ERROR_BASED, steps 9, outputVariance 4.0");
  }
}

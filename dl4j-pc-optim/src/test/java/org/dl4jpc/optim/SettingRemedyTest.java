package org.dl4jpc.optim;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;
import static org.dl4jpc.optim.testing.Checks.rule;
import static org.dl4jpc.optim.testing.Nets.mlp;

import java.util.ArrayList;
import java.util.List;
import java.util.function.Function;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.dl4jpc.optim.Rule.Setting;
import org.junit.jupiter.api.Test;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.shade.guava.base.Splitter;

/** What a refusal of settings offers must be accepted. */
class SettingRemedyTest {
  private static final Pattern OFFER =
      Pattern.compile("(choose one of \\[|the solver is not )([^]:]*)");

  private static PcOptimizer.Builder builder(Rule rule, Solver solver, Setting setting) {
    PcOptimizer.Builder builder = rule(rule);
    if (setting == Setting.NUDGING || setting == Setting.NUDGING_STRENGTH) {
      builder.nudging(Nudging.POSITIVE, 0.5);
    } else if (setting == Setting.PATH_SHORTCUT) {
      builder.pathShortcut(true).steps(3);
    } else if (setting != Setting.SOLVER) {
      builder.set(setting, SettingTest.sample(setting));
    }
    return solver == null ? builder : builder.solver(solver);
  }

  @Test
  void everyRuleAndSolverThatIsOfferedTakesTheSettings() {
    List<Solver> solvers = new ArrayList<>(List.of(Solver.values()));
    solvers.add(null);
    int offers = 0;
    for (Rule rule : Rule.values()) {
      for (Solver solver : solvers) {
        for (Setting setting : Setting.values()) {
          Matcher offer =
              OFFER.matcher(String.valueOf(catchThrowable(builder(rule, solver, setting)::build)));
          for (String name :
              offer.find()
                  ? Splitter.onPattern(", | or ").splitToList(offer.group(2))
                  : List.<String>of()) {
            PcOptimizer.Builder advised =
                offer.group(1).startsWith("choose")
                    ? builder(Rule.valueOf(name), solver, setting)
                    : builder(rule, Solver.valueOf(name), setting);
            assertThat(catchThrowable(advised::build))
                .as("%s, %s, %s: %s", rule, solver, setting, name)
                .isNull();
            offers++;
          }
        }
      }
    }
    assertThat(offers).isGreaterThan(100);
  }

  @Test
  void theWaveIsOfferedItsOneRule() {
    assertThatThrownBy(PcOptimizer.builder().solver(Solver.WAVE)::build)
        .hasMessageEndingWith("choose one of [STRICT].");
  }

  @Test
  void keysAreReadInAnyLetterCaseButOnlyOnce() {
    assertThat(
            PcOptimizer.fromJson(
                "{\"RULE\": \"strict\", \"inference_rate\": 0.3, \"Steps\": 4, \"formatversion\":"
                    + " 1}"))
        .isEqualTo(rule(Rule.STRICT).inferenceRate(0.3).steps(4).build());
    assertThatThrownBy(() -> PcOptimizer.fromJson("{\"steps\": 1, \"STEPS\": 2}"))
        .hasMessageContaining("\"steps\" is given twice");
  }

  @Test
  void theSummaryTellsWhichDefaultsOfTheErrorBasedRuleHold() {
    Function<PcOptimizer.Builder, String> summary =
        settings -> PcNetworks.summary(settings.build().wrap(mlp()));
    assertThat(summary.apply(rule(Rule.ERROR_BASED)))
        .contains("3 steps", "defaults of an automatic variance");
    assertThat(summary.apply(rule(Rule.ERROR_BASED).steps(4)))
        .contains("output variance 1", "defaults of a fixed variance; automaticOutputVariance");
    assertThat(summary.apply(rule(Rule.ERROR_BASED).steps(4).automaticOutputVariance(0.02)))
        .contains("4 steps", "rate 1", "defaults of an automatic variance");
  }

  @Test
  void aCopyInHalfPrecisionComesFromTheUnwrappedNetwork() {
    MultiLayerNetwork chain = PcOptimizer.defaults().wrap(mlp());
    assertThatThrownBy(() -> chain.convertDataType(DataType.FLOAT16))
        .hasMessageContaining("PcNetworks.unwrap");
    assertThatThrownBy(() -> chain.toComputationGraph().convertDataType(DataType.FLOAT16))
        .hasMessageContaining("PcNetworks.unwrap");
    assertThat(PcNetworks.unwrap(chain).convertDataType(DataType.FLOAT16).params().dataType())
        .isEqualTo(DataType.FLOAT16);
  }
}

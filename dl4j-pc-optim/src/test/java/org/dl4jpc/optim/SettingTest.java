package org.dl4jpc.optim;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.dl4jpc.optim.testing.Checks.rule;

import java.lang.reflect.Method;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.dl4jpc.optim.Rule.Setting;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** What follows from a setting's declaration must hold for each of them. */
class SettingTest {
  /** Valid settings that include one, at a value that suits its type. */
  private static PcOptimizer with(Setting setting) {
    Rule rule =
        Arrays.stream(Rule.values()).filter(any -> any.uses(setting)).findFirst().orElseThrow();
    PcOptimizer.Builder builder = rule(rule).steps(3);
    if (rule.uses(Setting.NUDGING)) {
      builder.solver(Solver.MOMENTUM).nudging(Nudging.CENTRED, 1);
    }
    return builder.set(setting, sample(setting)).build();
  }

  static Object sample(Setting setting) {
    return setting.type().isEnum()
        ? setting.type().getEnumConstants()[0]
        : Map.of(
                Double.class,
                0.25,
                Integer.class,
                7,
                Boolean.class,
                true,
                List.class,
                List.of("hidden"))
            .get(setting.type());
  }

  @ParameterizedTest
  @EnumSource(Setting.class)
  void hasAGetterAndSurvivesJsonAndToBuilder(Setting setting) throws ReflectiveOperationException {
    PcOptimizer optimizer = with(setting);
    assertThat(optimizer.get(setting)).contains(sample(setting));
    assertThat(PcOptimizer.class.getMethod(setting.key()).invoke(optimizer))
        .isEqualTo(
            setting.type() == Boolean.class ? sample(setting) : Optional.of(sample(setting)));
    assertThat(optimizer.toString()).contains(setting.key() + " " + sample(setting));
    assertThat(PcOptimizer.fromJson(optimizer.toJson())).isEqualTo(optimizer);
    assertThat(optimizer.toBuilder().build()).isEqualTo(optimizer);
  }

  @ParameterizedTest
  @EnumSource(value = Setting.class, names = "NUDGING_STRENGTH", mode = EnumSource.Mode.EXCLUDE)
  void hasABuilderMethodAndCanBeUnset(Setting setting) {
    assertThat(PcOptimizer.Builder.class.getMethods())
        .extracting(Method::getName)
        .contains(setting.key());
    assertThat(with(setting).toBuilder().unset(setting).build().get(setting)).isEmpty();
  }

  @Test
  void aValueOfAnotherClassIsRefused() {
    assertThatThrownBy(() -> PcOptimizer.builder().set(Setting.STEPS, 2.5))
        .hasMessage("steps is the Double 2.5. Give a value of the class Integer.");
    assertThat(PcOptimizer.builder().set(Setting.INFERENCE_RATE, 1).build().inferenceRate())
        .contains(1.0);
    assertThat(rule(Rule.STRICT).pathShortcut(false).build()).isEqualTo(rule(Rule.STRICT).build());
  }
}

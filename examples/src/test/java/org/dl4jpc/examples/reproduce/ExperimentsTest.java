package org.dl4jpc.examples.reproduce;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;
import static org.assertj.core.api.Assertions.withinPercentage;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.function.UnaryOperator;
import org.dl4jpc.examples.data.ImageData;
import org.dl4jpc.examples.data.Text;
import org.dl4jpc.examples.reproduce.generative.Hierarchy;
import org.dl4jpc.examples.reproduce.lab.Lab;
import org.dl4jpc.examples.reproduce.learning.Alignment;
import org.dl4jpc.examples.reproduce.suite.Suite;
import org.dl4jpc.examples.reproduce.suite.Task;
import org.dl4jpc.examples.reproduce.time.Action;
import org.dl4jpc.examples.reproduce.training.Defaults;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The experiments that make their own data, against the published figures and closed forms. */
class ExperimentsTest {
  @TempDir Path folder;

  private Lab lab() {
    return new Lab(ImageData::generated, Text::generated, Optional.empty(), folder);
  }

  private List<Double> figuresOf(Experiment experiment) throws IOException {
    Lab lab = lab();
    experiment.run(lab);
    assertThat(folder.resolve(experiment.name().toLowerCase(Locale.ROOT) + ".png"))
        .isNotEmptyFile();
    return List.copyOf(lab.values().values());
  }

  private static void assertNear(List<Double> figures, double tolerance, double... expected) {
    assertThat(figures.stream().mapToDouble(Double::doubleValue).toArray())
        .containsExactly(expected, within(tolerance));
  }

  /** A quick part of {@code defaults}, on tasks that strict's own defaults fail. */
  @ParameterizedTest
  @ValueSource(strings = {"Regression, SGD", "Residual MLP, SGD", "Batch norm, momentum with L2"})
  void movingValuesLearnAsBackpropDoesWithNothingTuned(String name) {
    Task task =
        Suite.tasks().stream().filter(any -> any.name().equals(name)).findFirst().orElseThrow();
    double backprop = Defaults.meanLoss(task, UnaryOperator.identity());
    assertThat(backprop).isLessThan(task.startingLoss(1) / 2);
    for (String rule : List.of("Wave", "Error-based")) {
      assertThat(Defaults.meanLoss(task, Defaults.optimizers().get(rule)::wrapModel))
          .as(rule)
          .isCloseTo(backprop, withinPercentage(10));
    }
  }

  @Test
  void angles() throws IOException {
    List<Double> medians = figuresOf(Experiment.ANGLES);
    assertNear(medians, 0.05, 10.9, 1.4, 0.04);
    assertThat(medians.get(2)).isBetween(0.035, 0.045);
  }

  @Test
  void association() throws IOException {
    assertNear(figuresOf(Experiment.ASSOCIATION), 0.03, 1, 1, 0.8, 0.8, 1.25, 1.25);
  }

  @Test
  void illusion() throws IOException {
    assertNear(figuresOf(Experiment.ILLUSION), 5e-4, 0.624, 0.254);
  }

  @Test
  void alignment() {
    Lab lab = lab();
    Alignment.smallestCase(lab);
    assertNear(List.copyOf(lab.values().values()), 1e-5, 7 / Math.sqrt(50), 2 / Math.sqrt(5));
  }

  @Test
  void competition() throws IOException {
    assertNear(
        figuresOf(Experiment.COMPETITION),
        1e-4,
        0.5115,
        -0.0767,
        0.4348,
        0.6905,
        0.3964,
        0.7692,
        0.3846);
  }

  /** Longer ticks leave a distance of about half their length. */
  @Test
  void action() throws IOException {
    Lab lab = lab();
    Action.run(lab, 0.02);
    List<Double> figures = List.copyOf(lab.values().values());
    assertNear(figures.subList(0, 5), 0.012, 0.480, 0.957, 0.890, 1, 0);
    assertThat(figures.get(3)).isCloseTo(1, within(1e-4));
  }

  @Test
  void kalman() throws IOException {
    List<Double> figures = figuresOf(Experiment.KALMAN);
    assertThat(figures.get(0)).isLessThan(1e-6);
    assertThat(figures.get(3)).isBetween(0.99, 1.1);
  }

  @Test
  void theLinearHierarchyFindsThePosteriorAndThePrincipalSubspace() {
    Lab lab = lab();
    Hierarchy.linearCase(lab);
    assertNear(List.copyOf(lab.values().values()), 1e-3, 0, 0);
  }
}

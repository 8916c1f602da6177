package org.dl4jpc.report;

import static java.util.Objects.requireNonNull;

import java.math.BigDecimal;
import java.math.MathContext;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.dl4jpc.report.internal.Grid;
import org.dl4jpc.report.internal.Page;
import org.dl4jpc.report.internal.Plot;
import org.nd4j.shade.guava.collect.ImmutableMap;
import org.nd4j.shade.guava.collect.Lists;
import org.nd4j.shade.guava.collect.Streams;

/** The page and the table of a search. */
final class SweepPage {
  private final String score;
  private final boolean lowerIsBetter;
  private final List<Trial> ranked;
  private final List<Trial> sound;
  private final List<String> settings;

  SweepPage(List<Trial> trials, String score, boolean lowerIsBetter) {
    this.score = score;
    this.lowerIsBetter = lowerIsBetter;
    ranked =
        trials.stream()
            .sorted(Comparator.comparingDouble(this::badness).thenComparingInt(Trial::index))
            .toList();
    sound = ranked.stream().filter(Trial::succeeded).toList();
    settings =
        trials.stream()
            .sorted(Comparator.comparingInt(Trial::index))
            .flatMap(trial -> trial.settings().keySet().stream())
            .distinct()
            .toList();
  }

  /** NaN sorts last. */
  private double badness(Trial trial) {
    return lowerIsBetter ? trial.score() : -trial.score();
  }

  /** With all digits for a file, and with few for people. */
  Grid grid(boolean exact) {
    Grid grid =
        new Grid(
            Streams.concat(
                    Stream.of("Rank", "Candidate", score), settings.stream(), Stream.of("Failure"))
                .toList());
    for (Trial trial : ranked) {
      grid.add(
          Streams.concat(
                  Stream.<Object>of(
                      grid.rows().size() + 1,
                      trial.index(),
                      trial.succeeded() ? trial.score() : ""),
                  settings.stream().map(setting -> trial.settings().getOrDefault(setting, "")),
                  Stream.of(exact || trial.succeeded() ? trial.failure() : "see below"))
              .map(cell -> exact ? cell : brief(cell))
              .toList());
    }
    return grid;
  }

  private static Object brief(Object cell) {
    return cell instanceof Double number && Double.isFinite(number)
        ? new BigDecimal(Double.toString(number), new MathContext(4))
        : cell;
  }

  Page page() {
    Page page = new Page("A search of settings");
    addVerdict(page);
    page.facts(
        ImmutableMap.of(
            "Score",
            score + (lowerIsBetter ? "; lower is better" : "; higher is better"),
            "Candidates",
            "%d have ended, and %d of them failed"
                .formatted(ranked.size(), ranked.size() - sound.size())));
    if (!ranked.isEmpty()) {
      page.section(
          "The candidates",
          "An empty cell is a setting that the candidate left to its default, or had no use for.");
      page.table(grid(false));
      page.facts(
          ranked.stream()
              .filter(trial -> !trial.succeeded())
              .collect(
                  ImmutableMap.toImmutableMap(
                      trial -> "Candidate " + trial.index(), Trial::failure)));
    }
    if (!sound.isEmpty()) {
      addProgress(page);
      addSettings(page);
    }
    return page;
  }

  private void addVerdict(Page page) {
    if (ranked.isEmpty()) {
      page.verdict(Page.Tone.DOUBTFUL, "No candidate has ended yet.", "Reload this page later.");
    } else if (sound.isEmpty()) {
      page.verdict(
          Page.Tone.BAD,
          "Every candidate has failed.",
          "The first cause: " + ranked.get(0).failure());
    } else {
      Trial best = sound.get(0);
      page.verdict(
          Page.Tone.GOOD,
          "Candidate %d is the best so far, with a score of %s."
              .formatted(best.index(), brief(best.score())),
          best.settings().entrySet().stream()
              .map(setting -> setting.getKey() + " " + brief(setting.getValue()))
              .collect(Collectors.joining(", ")));
    }
  }

  private void addProgress(Page page) {
    List<List<Object>> scores = new ArrayList<>();
    List<List<Object>> bests = new ArrayList<>();
    Trial best = null;
    for (Trial trial : sound.stream().sorted(Comparator.comparingInt(Trial::index)).toList()) {
      best = best == null || badness(trial) < badness(best) ? trial : best;
      scores.add(List.of(trial.index(), trial.score()));
      bests.add(List.of(trial.index(), best.score()));
    }
    page.section("Is the search still gaining?", Page.HANDLING);
    page.chart(
        "Each candidate's score, and the best so far.",
        new Plot("Candidate", score, "").line("Best so far", bests).dots("Score", scores).spec());
  }

  private void addSettings(Page page) {
    List<String> varied =
        settings.stream()
            .filter(
                setting ->
                    sound.stream().map(trial -> trial.settings().get(setting)).distinct().count()
                        > 1)
            .toList();
    if (varied.isEmpty()) {
      return;
    }
    page.section(
        "Which settings matter?",
        "Failed candidates are left out, and so are settings that never changed.");
    page.chart(
        "A line for each candidate, darker for a better score. Drag along an axis to pick out"
            + " some.",
        Map.of(
            "kind",
            "parallel",
            "lowerIsBetter",
            lowerIsBetter,
            "columns",
            Stream.concat(varied.stream(), Stream.of(score)).toList(),
            "rows",
            Lists.transform(
                sound,
                trial ->
                    Stream.concat(
                            varied.stream()
                                .map(setting -> trial.settings().getOrDefault(setting, Double.NaN)),
                            Stream.of(trial.score()))
                        .toList())));
    for (String setting : varied) {
      List<List<Object>> points =
          sound.stream()
              .filter(trial -> trial.settings().containsKey(setting))
              .map(
                  trial ->
                      List.of(
                          requireNonNull(trial.settings().get(setting)),
                          trial.score(),
                          "Candidate " + trial.index()))
              .toList();
      page.chart(
          "The score against " + setting + ".",
          new Plot(setting, score, "x").dots(score, points).spec());
    }
  }
}

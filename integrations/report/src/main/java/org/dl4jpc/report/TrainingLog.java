package org.dl4jpc.report;

import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import org.dl4jpc.optim.report.InferenceReport;
import org.dl4jpc.optim.report.LayerAgreement;
import org.dl4jpc.report.internal.Grid;
import org.dl4jpc.report.internal.Page;
import org.dl4jpc.report.internal.Plot;
import org.jspecify.annotations.Nullable;
import org.nd4j.shade.guava.collect.Lists;

/** All that is known of a training run, in bounded memory, and the page that shows it. */
final class TrainingLog {
  static final String OWN_LINE = "Predictive coding";
  private static final int MOST_PROBES = 64;
  private static final int MOST_RECORDED = 500;
  private static final int MOST_LINES = 8;

  private record Agreement(int iteration, List<Float> cosines, List<Float> sizes) {}

  private final Map<String, String> facts = new LinkedHashMap<>();
  private final LossCurve loss = new LossCurve();
  private final Map<String, LossCurve> losses = new LinkedHashMap<>(Map.of(OWN_LINE, loss));
  private final Map<String, Map<String, Downsampler<List<Object>>>> figures = new LinkedHashMap<>();
  private Downsampler<Agreement> agreements = new Downsampler<>(MOST_PROBES);
  private @Nullable Probe probe;
  private double guessing = Double.NaN;
  private double featureSize = 1;
  private @Nullable Verdict overruling = Verdict.WAITING;

  void fact(String label, String text) {
    facts.put(label, text);
  }

  void loss(String line, int iteration, double value) {
    losses.computeIfAbsent(line, unused -> new LossCurve()).add(iteration + 1L, value);
  }

  void figure(String figure, String line, int epoch, double value) {
    figures
        .computeIfAbsent(figure, unused -> new LinkedHashMap<>())
        .computeIfAbsent(line, unused -> new Downsampler<>(MOST_RECORDED))
        .add(List.of(epoch, value));
  }

  void probed(Probe latest) {
    if (probe != null && probe.learners().size() != latest.learners().size()) {
      agreements = new Downsampler<>(MOST_PROBES);
    }
    probe = latest;
    agreements.add(
        new Agreement(
            latest.iteration(),
            latest.agreement(LayerAgreement::cosine),
            latest.agreement(LayerAgreement::sizeRatio)));
  }

  /** What the verdict measures the loss against, and the size of the features. */
  void data(double lossOfGuessing, double size) {
    guessing = lossOfGuessing;
    featureSize = size;
  }

  /** A verdict that stands whatever the figures say; null leaves it to them. */
  void overrule(@Nullable Verdict verdict) {
    overruling = verdict;
  }

  Grid learners() {
    return Probe.grid(probe == null ? List.of() : probe.learners());
  }

  Page page() {
    Page page = new Page("Training by predictive coding");
    Verdict verdict =
        overruling == null ? Verdict.of(loss, probe, guessing, featureSize) : overruling;
    page.verdict(verdict.tone(), verdict.finding(), verdict.remedy());
    page.facts(facts);
    if (loss.count() > 0) {
      addLearning(page);
    }
    if (probe != null) {
      addInference(page, probe);
      addAgreement(page, probe);
      page.section(
          "The layers",
          "Distance is the number of inference steps that an error needs to reach a layer's value"
              + " node. A general predictor runs DL4J's own code, and is slower than a tuned one.");
      page.table(Probe.grid(probe.layers()));
    }
    return page;
  }

  private void addLearning(Page page) {
    page.section("Does it learn?", Page.HANDLING);
    Plot plot = new Plot("Iteration", "Loss", "y");
    losses.forEach((name, curve) -> plot.line(name, curve.points()));
    page.chart(
        "The loss of each minibatch before inference. In a long run, a point is the mean of"
            + " several.",
        plot.spec());
    figures.forEach(
        (figure, lines) -> {
          Plot byEpoch = new Plot("Epoch", figure, "");
          lines.forEach((name, points) -> byEpoch.line(name, points.items()));
          page.chart(figure + ", by epoch.", byEpoch.spec());
        });
  }

  private static void addInference(Page page, Probe probe) {
    List<InferenceReport> steps = probe.steps();
    page.section(
        "Does every layer get a signal?",
        "Before each update, inference steps pass errors from the output back through the layers. This is one minibatch, after iteration %d."
            .formatted(probe.iteration()));
    List<String> nodes =
        probe.layers().stream()
            .filter(layer -> layer.node().isPresent())
            .map(Probe.Row::label)
            .toList();
    if (!nodes.isEmpty()) {
      page.chart(
          "The size of each layer's error, as its root mean square. A cell is blank until an error"
              + " arrives.",
          heat(
              "Inference step",
              Lists.transform(steps, InferenceReport::steps),
              nodes,
              Lists.transform(
                  steps, step -> Lists.transform(step.nodes(), node -> (float) node.error())),
              true));
    }
    page.chart(
        "The energy: the loss, plus half of all squared errors. Rules that move values lower it."
            + " Under fixed prediction it grows as the errors spread.",
        new Plot("Inference step", "Energy for each example", "")
            .line("Energy", Lists.transform(steps, step -> List.of(step.steps(), step.energy())))
            .spec());
  }

  private void addAgreement(Page page, Probe latest) {
    page.section(
        "How far is this from backprop?",
        "Now and then, one minibatch's gradient is computed both ways. Updaters such as Adam undo"
            + " most of a difference in size.");
    List<String> labels = Lists.transform(latest.learners(), Probe.Row::label);
    page.chart(
        "The cosine between each layer's gradient and backprop's. 1 is the same direction.",
        throughTraining("Cosine", labels, Agreement::cosines, false));
    page.chart(
        "The size of each layer's gradient over backprop's. 1 is the same length.",
        throughTraining("Size", labels, Agreement::sizes, true));
  }

  /** Lines for a few layers, and a heat map for many, so that none is left out. */
  private Map<String, Object> throughTraining(
      String figure,
      List<String> labels,
      Function<Agreement, List<Float>> values,
      boolean logarithmic) {
    List<Agreement> history = agreements.items();
    if (labels.size() > MOST_LINES) {
      return heat(
          "Iteration",
          Lists.transform(history, Agreement::iteration),
          labels,
          history.stream().map(values).toList(),
          logarithmic);
    }
    Plot plot = new Plot("Iteration", figure, logarithmic ? "y" : "");
    for (int i = 0; i < labels.size(); i++) {
      int layer = i;
      plot.line(
          labels.get(i),
          Lists.transform(
              history,
              each -> List.of(each.iteration(), withoutRounding(values.apply(each).get(layer)))));
    }
    return plot.spec();
  }

  /** An axis would blow rounding errors up to its whole height. */
  private static float withoutRounding(float ratio) {
    return Math.abs(ratio - 1) < 5e-5 ? 1 : ratio;
  }

  private static Map<String, Object> heat(
      String x,
      List<Integer> columns,
      List<String> rows,
      List<List<Float>> valuesByColumn,
      boolean logarithmic) {
    return Map.of(
        "kind",
        "heat",
        "x",
        x,
        "columns",
        columns,
        "rows",
        rows,
        "values",
        valuesByColumn,
        "logarithmic",
        logarithmic);
  }
}

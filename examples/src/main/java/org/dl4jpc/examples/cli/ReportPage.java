package org.dl4jpc.examples.cli;

import static j2html.TagCreator.body;
import static j2html.TagCreator.each;
import static j2html.TagCreator.h1;
import static j2html.TagCreator.h2;
import static j2html.TagCreator.head;
import static j2html.TagCreator.html;
import static j2html.TagCreator.img;
import static j2html.TagCreator.meta;
import static j2html.TagCreator.p;
import static j2html.TagCreator.rawHtml;
import static j2html.TagCreator.style;
import static j2html.TagCreator.table;
import static j2html.TagCreator.td;
import static j2html.TagCreator.th;
import static j2html.TagCreator.title;
import static j2html.TagCreator.tr;

import j2html.tags.DomContent;
import java.io.IOException;
import java.util.Base64;
import java.util.List;
import java.util.Map;
import org.dl4jpc.examples.data.ImageData;
import org.dl4jpc.examples.display.Chart;
import org.dl4jpc.examples.display.Table;
import org.dl4jpc.examples.training.Training;
import org.dl4jpc.optim.PcOptimizer;
import org.dl4jpc.optim.Rule;
import org.dl4jpc.optim.report.InferenceReport;
import org.dl4jpc.optim.report.LayerAgreement;

/** One self-contained page about a run. It has no scripts, and j2html escapes all of its text. */
record ReportPage(String model, ImageData data, PcOptimizer optimizer, Diagnosis diagnosis) {
  private static final int MOST_LINES = 10;
  private static final String STYLE =
      """
      body { font: 16px/1.5 system-ui, sans-serif; color: #1c1c1c; max-width: 860px; margin: 2em auto; padding: 0 1em; overflow-wrap: anywhere }
      h2 { margin: 2em 0 0.3em }
      img { max-width: 100% }
      table { border-collapse: collapse; margin: 1em 0; font-variant-numeric: tabular-nums }
      th, td { padding: 0.25em 0.9em; border-bottom: 1px solid #ddd; text-align: right }
      th:first-child, td:first-child { text-align: left; padding-left: 0 }
      """;

  String render(Table results, Map<String, List<Training.Epoch>> histories) throws IOException {
    Chart accuracy = new Chart("Test accuracy", "Epoch", "Percent");
    Chart loss = new Chart("Training loss", "Epoch", "Mean loss");
    histories.forEach(
        (trainer, history) -> {
          accuracy.line(
              trainer, 1, history.stream().mapToDouble(Training.Epoch::accuracy).toArray());
          loss.line(trainer, 1, history.stream().mapToDouble(Training.Epoch::loss).toArray());
        });
    InferenceReport last = diagnosis.last();
    List<String> silent =
        last.nodes().stream()
            .filter(node -> node.error() == 0)
            .map(InferenceReport.Node::name)
            .toList();
    String trend =
        optimizer.rule().uses(Rule.Setting.SOLVER)
            ? "The values descend the energy."
            : "Under this rule the energy is not descended: it grows as errors spread, and levels"
                + " off once they converge.";

    return "<!DOCTYPE html>\n"
        + html(
                head(
                    meta().withCharset("utf-8"),
                    meta().withName("viewport").withContent("width=device-width, initial-scale=1"),
                    title("Predictive coding: " + model),
                    style(rawHtml(STYLE))),
                body(
                    h1("Predictive coding: " + model),
                    p("Settings: " + optimizer + "."),
                    p(
                        "In effect at the end: %d steps, rate %s after %d halvings, output variance %s."
                            .formatted(
                                last.steps(),
                                Table.significant(last.rate()),
                                last.halvings(),
                                Table.significant(last.outputVariance()))),
                    p("Data: " + data + "."),
                    tableOf(results),
                    h2("How did it learn?"),
                    picture(accuracy, "Test accuracy by epoch"),
                    picture(loss, "Training loss by epoch"),
                    h2("Did inference converge?"),
                    p(
                        "%s after %d steps, on one minibatch at the end of training. %s"
                            .formatted(
                                last.converged() ? "Yes," : "No: it had not met the tolerance",
                                last.steps(),
                                trend)),
                    picture(
                        new Chart("Energy", "Inference step", "For each example")
                            .line(
                                "Energy",
                                stepNumbers(),
                                diagnosis.steps().stream()
                                    .mapToDouble(InferenceReport::energy)
                                    .toArray())
                            .wholeNumbers(),
                        "Energy by inference step"),
                    h2("Does every layer get a signal?"),
                    p(
                        (silent.isEmpty()
                                ? "Yes."
                                : "No error reached " + String.join(", ", silent) + ".")
                            + " A line starts at the step when the first error arrives."
                            + (last.nodes().size() > MOST_LINES
                                ? " The chart shows " + MOST_LINES + " evenly spaced nodes."
                                : "")),
                    picture(errors(), "Errors by layer and inference step"),
                    h2("How far is this from backprop?"),
                    p(
                        "A cosine of 1 is the same direction, and a size of 1 the same length."
                            + " Updaters such as Adam undo most of a difference in size."
                            + (optimizer.rule() == Rule.INCREMENTAL
                                ? " Under INCREMENTAL this is the last step's gradient, after the"
                                    + " earlier steps' updates."
                                : "")),
                    picture(agreement(), "Agreement with backprop by layer"),
                    tableOf(diagnosis.layers())))
            .withLang("en")
            .render();
  }

  private double[] stepNumbers() {
    return diagnosis.steps().stream().mapToDouble(InferenceReport::steps).toArray();
  }

  private Chart errors() {
    Chart chart =
        new Chart("Errors by layer", "Inference step", "Root mean square")
            .logarithmic()
            .wholeNumbers();
    int nodes = diagnosis.last().nodes().size();
    int lines = Math.min(nodes, MOST_LINES);
    for (int line = 0; line < lines; line++) {
      int node = lines == 1 ? 0 : line * (nodes - 1) / (lines - 1);
      chart.line(
          diagnosis.last().nodes().get(node).name(),
          stepNumbers(),
          diagnosis.steps().stream().mapToDouble(step -> step.nodes().get(node).error()).toArray());
    }
    return chart;
  }

  private Chart agreement() {
    List<LayerAgreement> layers = diagnosis.agreement();
    return new Chart("Agreement with backprop", "Layer", "Ratio")
        .line("Cosine", 0, layers.stream().mapToDouble(LayerAgreement::cosine).toArray())
        .line("Size", 0, layers.stream().mapToDouble(LayerAgreement::sizeRatio).toArray())
        .categories(layers.stream().map(LayerAgreement::name).toList());
  }

  private static DomContent picture(Chart chart, String description) throws IOException {
    return chart.isEmpty()
        ? p("There is nothing to draw.")
        : img()
            .withAlt(description)
            .withSrc("data:image/png;base64," + Base64.getEncoder().encodeToString(chart.png()));
  }

  private static DomContent tableOf(Table table) {
    List<List<String>> rows = table.text();
    return table(
        tr(each(rows.get(0), heading -> th(heading))),
        each(rows.subList(1, rows.size()), row -> tr(each(row, cell -> td(cell)))));
  }
}

package org.dl4jpc.optim.internal.guard;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.dl4jpc.optim.internal.graph.Circuit;
import org.dl4jpc.optim.internal.graph.Part;
import org.dl4jpc.optim.internal.graph.Topology;
import org.dl4jpc.optim.internal.support.Decimals;
import org.dl4jpc.optim.report.InferenceReport;

/** A table of the layers, their value nodes and their predictors. */
public final class Summary {
  private Summary() {}

  public static String of(TrainingState trainer, String settings) {
    Circuit circuit = trainer.circuit();
    Topology topology = circuit.topology();
    List<List<String>> rows = new ArrayList<>();
    rows.add(List.of("Layer", "Type", "Value node", "Distance", "Longest path", "Predictor"));
    for (int place = 0; place < topology.parts().size(); place++) {
      Part part = topology.parts().get(place);
      boolean node = topology.isNode(place);
      if (part.kind() != Part.Kind.INPUT && part.kind() != Part.Kind.VIEW) {
        rows.add(
            List.of(
                part.name(),
                part.component().type(),
                !node ? "-" : part.link() == null ? "yes" : "each time",
                node ? String.valueOf(topology.distance(place)) : "-",
                node ? String.valueOf(topology.level(place)) : "-",
                circuit.readout().isTuned(place) ? "tuned" : "general"));
      }
    }
    int[] widths =
        IntStream.range(0, rows.get(0).size())
            .map(
                column ->
                    rows.stream().mapToInt(row -> row.get(column).length()).max().orElse(0) + 3)
            .toArray();
    List<String> lines =
        rows.stream().map(row -> pad(row, widths)).collect(Collectors.toCollection(ArrayList::new));
    String rule = "=".repeat(Arrays.stream(widths).sum() - 3);
    lines.add(1, rule);
    lines.add(rule);
    lines.add(
        "Value nodes: %d. Depth: %d. Settings: %s."
            .formatted(circuit.nodes().size(), circuit.depth(), settings));
    lines.add("Kernels: " + circuit.kernels().name() + ".");
    lines.add(
        "In effect: "
            + trainer.relaxation().describe()
            + trainer.outputVariance().map(now -> ", now " + Decimals.of(now)).orElse("")
            + ".");
    ofLastMinibatch(trainer).ifPresent(last -> lines.add("Last minibatch: " + last + "."));
    return String.join("\n", lines) + "\n";
  }

  public static Optional<String> ofLastMinibatch(TrainingState trainer) {
    return trainer.lastReport().map(report -> describe(report, trainer));
  }

  /** The steps, and whether they converged, unless the rule is healthy without that. */
  public static String describeSteps(InferenceReport report, TrainingState trainer) {
    return report.steps()
        + " steps"
        + (report.converged()
            ? ", converged"
            : trainer.relaxation().seeksConvergence() ? ", not converged" : "");
  }

  private static String describe(InferenceReport report, TrainingState trainer) {
    return "%s, %d halvings%s, output variance %s"
        .formatted(
            describeSteps(report, trainer),
            report.halvings(),
            report.halvings() == 0 ? "" : " to rate " + Decimals.of(report.rate()),
            Decimals.of(report.outputVariance()));
  }

  private static String pad(List<String> row, int[] widths) {
    return IntStream.range(0, widths.length)
        .mapToObj(i -> row.get(i) + " ".repeat(widths[i] - row.get(i).length()))
        .collect(Collectors.joining())
        .stripTrailing();
  }
}

package org.dl4jpc.optim.internal.query;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.dl4jpc.optim.internal.graph.Circuit;
import org.dl4jpc.optim.internal.graph.Part;
import org.dl4jpc.optim.internal.graph.Topology;

/** A table of the layers, their value nodes and their predictors. */
public final class Summary {
  private Summary() {}

  public static String of(Circuit circuit, String settings) {
    Topology topology = circuit.topology();
    List<List<String>> rows = new ArrayList<>();
    rows.add(List.of("Layer", "Type", "Value node", "Distance", "Longest path", "Predictor"));
    for (int place = 0; place < topology.parts().size(); place++) {
      Part part = topology.parts().get(place);
      boolean node = topology.isNode(place);
      if (part.kind() != Part.Kind.INPUT) {
        rows.add(
            List.of(
                part.name(),
                part.type(),
                node ? "yes" : "-",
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
    return String.join("\n", lines) + "\n";
  }

  private static String pad(List<String> row, int[] widths) {
    return IntStream.range(0, widths.length)
        .mapToObj(i -> row.get(i) + " ".repeat(widths[i] - row.get(i).length()))
        .collect(Collectors.joining())
        .stripTrailing();
  }
}

package org.dl4jpc.optim.internal.dl4j.query;

import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.deeplearning4j.nn.api.Layer;
import org.deeplearning4j.nn.conf.layers.FeedForwardLayer;
import org.dl4jpc.optim.internal.dl4j.model.LayerComponent;
import org.dl4jpc.optim.internal.graph.Part;
import org.dl4jpc.optim.internal.graph.Topology;
import org.dl4jpc.optim.internal.graph.Trait;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;

/** What a user has clamped, started and weighed, by the names of a network's parts. */
public final class InferenceQuery {
  /** Values to hold. The mask is 1 where they hold and they are zero elsewhere; null holds all. */
  public record Held(INDArray values, @Nullable INDArray mask) {}

  private final List<Part> parts;
  private final Map<String, Held> clamps = new HashMap<>();
  private final Map<String, INDArray> starts = new HashMap<>();
  private final Map<String, INDArray> weights = new HashMap<>();

  /** A LatentLayer's name for each input that only gives that layer its starting values. */
  private final Map<String, String> latentOfInput = new HashMap<>();

  /** The inputs, value nodes and outputs. */
  private final Map<String, Part> named = new LinkedHashMap<>();

  public InferenceQuery(Topology topology) {
    parts = topology.parts();
    for (int place = 0; place < parts.size(); place++) {
      Part part = parts.get(place);
      if (part.kind() == Part.Kind.INPUT
          || part.kind() == Part.Kind.OUTPUT
          || topology.isNode(place)) {
        named.put(part.name(), part);
      }
      if (part.isLatent()) {
        latentOfInput.put(parts.get(part.inputs().get(0)).name(), part.name());
      }
    }
  }

  public void clamp(String name, Held held) {
    if (partNamed(name).has(Trait.PREDICTS_ITS_INPUT)) {
      throw partNamed(name)
          .refusal("reads no labels, so it cannot be clamped. Clamp what it reads");
    }
    clamps.put(nodeOf(name), held);
  }

  public void release(String name) {
    String known = partNamed(name).name();
    clamps.remove(nodeOf(known));
    weights.remove(known);
  }

  public void weigh(String name, INDArray factors) {
    if (partNamed(name).kind() != Part.Kind.OUTPUT) {
      throw new IllegalArgumentException(
          "\"%s\" is not an output, and only those take weights. Use one of %s."
              .formatted(name, namesOf(Part.Kind.OUTPUT)));
    }
    weights.put(name, factors);
  }

  public void start(String name, INDArray values) {
    List<String> inputs = namesOf(Part.Kind.INPUT);
    starts.put(
        inputs.stream()
            .filter(input -> input.equals(name) || nodeOf(input).equals(name))
            .findFirst()
            .orElseThrow(
                () ->
                    new IllegalArgumentException(
                        "\"%s\" is not an input or a LatentLayer, and other nodes start at their predictions. Use one of %s."
                            .formatted(name, inputs))),
        values);
  }

  private Part partNamed(String name) {
    Part part = named.get(name);
    if (part == null) {
      throw new IllegalArgumentException(
          "The network has no input, output or value node named \"%s\". Use one of %s."
              .formatted(name, named.keySet()));
    }
    return part;
  }

  private List<String> namesOf(Part.Kind kind) {
    return parts.stream().filter(part -> part.kind() == kind).map(Part::name).toList();
  }

  /** The name itself, unless it is that of a LatentLayer's input. */
  String nodeOf(String name) {
    return latentOfInput.getOrDefault(name, name);
  }

  @Nullable Held heldAt(String name) {
    return clamps.get(name);
  }

  @Nullable INDArray weightsOf(String name) {
    return weights.get(name);
  }

  boolean isWhollyHeld(String name) {
    return clamps.containsKey(name) && clamps.get(name).mask() == null;
  }

  Set<String> freeInputs() {
    return namesOf(Part.Kind.INPUT).stream()
        .filter(name -> !latentOfInput.containsKey(name) && !isWhollyHeld(name))
        .collect(Collectors.toSet());
  }

  int examples() {
    if (clamps.isEmpty() && starts.isEmpty()) {
      throw new IllegalArgumentException(
          "Nothing is clamped or started, so there is nothing to infer from. Clamp one of %s, or call start."
              .formatted(named.keySet()));
    }
    Map<String, Long> counts = new TreeMap<>();
    starts.forEach((name, values) -> counts.put(name + " (start)", values.size(0)));
    weights.forEach((name, values) -> counts.put(name + " (weights)", values.size(0)));
    clamps.forEach((name, held) -> counts.put(name, held.values().size(0)));
    if (Set.copyOf(counts.values()).size() > 1) {
      throw new IllegalArgumentException(
          "The arrays differ in their numbers of examples: %s. Give the same number to all."
              .formatted(counts));
    }
    return Math.toIntExact(counts.values().iterator().next());
  }

  INDArray[] startingValues(int examples, DataType type) {
    return IntStream.range(0, namesOf(Part.Kind.INPUT).size())
        .mapToObj(place -> startingValues(place, examples, type))
        .toArray(INDArray[]::new);
  }

  private INDArray startingValues(int place, int examples, DataType type) {
    String name = parts.get(place).name();
    Held held = clamps.get(name);
    INDArray start = starts.get(name);
    if (held != null && (start == null || held.mask() == null)) {
      return held.values();
    }
    if (start != null) {
      return start;
    }
    for (Part reader : parts) {
      Layer layer = LayerComponent.layerOf(reader);
      if (reader.inputs().contains(place)
          && layer != null
          && layer.type() == Layer.Type.FEED_FORWARD
          && layer.conf().getLayer() instanceof FeedForwardLayer dense
          && dense.getNIn() > 0) {
        return Nd4j.zeros(type, examples, dense.getNIn());
      }
    }
    throw new IllegalArgumentException(
        "The shape of the free input \"%s\" does not follow from the model. Give it starting values with start."
            .formatted(name));
  }
}

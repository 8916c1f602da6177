package org.dl4jpc.optim.internal.query;

import static java.util.Objects.requireNonNull;

import java.util.Arrays;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.deeplearning4j.nn.api.Layer;
import org.deeplearning4j.nn.conf.layers.FeedForwardLayer;
import org.dl4jpc.optim.internal.graph.Circuit;
import org.dl4jpc.optim.internal.graph.Clamp;
import org.dl4jpc.optim.internal.graph.KernelChoice;
import org.dl4jpc.optim.internal.graph.ModelReader;
import org.dl4jpc.optim.internal.graph.Part;
import org.dl4jpc.optim.internal.graph.Topology;
import org.dl4jpc.optim.internal.graph.ValueNode;
import org.dl4jpc.optim.internal.guard.GuardedRun;
import org.dl4jpc.optim.internal.guard.Liveness;
import org.dl4jpc.optim.internal.inference.Relaxation;
import org.dl4jpc.optim.internal.network.PcNetwork;
import org.dl4jpc.optim.internal.predictor.Pass;
import org.dl4jpc.optim.internal.predictor.Workspaces;
import org.dl4jpc.optim.report.InferenceReport;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;

/** One run of inference alone, with anything clamped. It has a circuit of its own. */
public final class ClampedRun {
  /** Values to hold. The mask is 1 where they hold and they are zero elsewhere; null holds all. */
  public record Held(INDArray values, @Nullable INDArray mask) {}

  /** The relaxed values and errors of the inputs, value nodes and outputs. */
  public record State(
      Map<String, INDArray> values, Map<String, INDArray> errors, InferenceReport report) {}

  private final PcNetwork network;
  private final List<Part> parts;
  private final Map<String, Held> clamps = new HashMap<>();
  private final Map<String, INDArray> starts = new HashMap<>();

  /** A LatentLayer's name for each input that only gives that layer its starting values. */
  private final Map<String, String> latentOfInput = new HashMap<>();

  private final Set<String> names = new LinkedHashSet<>();

  public ClampedRun(PcNetwork network) {
    this.network = network;
    Topology topology = network.trainer().circuit().topology();
    parts = topology.parts();
    for (int place = 0; place < parts.size(); place++) {
      Part part = parts.get(place);
      if (part.kind() == Part.Kind.INPUT
          || part.kind() == Part.Kind.OUTPUT
          || topology.isNode(place)) {
        names.add(part.name());
      }
      if (part.isLatent()) {
        latentOfInput.put(parts.get(part.inputs().get(0)).name(), part.name());
      }
    }
  }

  public void clamp(String name, Held held) {
    if (!names.contains(name)) {
      throw new IllegalArgumentException(
          "The network has no input, output or value node named \"%s\". Use one of %s."
              .formatted(name, names));
    }
    clamps.put(latentOfInput.getOrDefault(name, name), held);
  }

  public void start(String name, INDArray values) {
    String input =
        inputs()
            .map(Part::name)
            .filter(
                candidate -> candidate.equals(name) || name.equals(latentOfInput.get(candidate)))
            .findFirst()
            .orElseThrow(
                () ->
                    new IllegalArgumentException(
                        "\"%s\" is not an input or a LatentLayer, and other nodes start at their predictions. Use one of %s."
                            .formatted(name, inputs().map(Part::name).toList())));
    starts.put(input, values);
  }

  public State run(Function<Circuit, Relaxation> rule) {
    Liveness.checkModel(network);
    int examples = examples();
    Set<String> freeInputs =
        inputs()
            .map(Part::name)
            .filter(name -> !latentOfInput.containsKey(name) && !isWhollyHeld(name))
            .collect(Collectors.toSet());
    Circuit circuit =
        new Circuit(
            network,
            freeInputs,
            network.recipe().blockNodes(),
            KernelChoice.forType(network.params().dataType()));
    for (ValueNode node : circuit.nodes()) {
      Held held = clamps.get(node.name());
      node.clamp(held == null ? null : new Clamp(held.values(), held.mask(), circuit.kernels()));
    }
    List<String> outputs = ModelReader.outputNames(network);
    if (circuit.nodes().stream().noneMatch(ValueNode::isMovable)
        && outputs.stream().allMatch(this::isWhollyHeld)) {
      throw new IllegalArgumentException(
          "Every input, output and value node is clamped, so nothing is left to infer. Free some"
              + " units.");
    }
    INDArray[] inputs =
        IntStream.range(0, (int) inputs().count())
            .mapToObj(place -> startingValues(place, examples))
            .toArray(INDArray[]::new);
    Workspaces workspaces = new Workspaces(network.trainingWorkspaceMode(), network.helperMemory());
    GuardedRun run = new GuardedRun(circuit, rule.apply(circuit));
    try (Silence silence = new Silence(network)) {
      return workspaces.duringMinibatch(
          () -> {
            InferenceReport report =
                run.run(
                        () -> {
                          setTargets(circuit, outputs);
                          circuit.feedForward(
                              inputs, new Pass(examples, false, false, true, workspaces));
                          checkOutputShapes(circuit, outputs);
                        })
                    .report()
                    .get();

            network.clearMinibatch();
            return read(circuit, report);
          });
    } finally {
      network.clearMinibatch();
    }
  }

  private Stream<Part> inputs() {
    return parts.stream().filter(part -> part.kind() == Part.Kind.INPUT);
  }

  private boolean isWhollyHeld(String name) {
    return clamps.containsKey(name) && clamps.get(name).mask() == null;
  }

  private int examples() {
    Map<String, Long> counts = new TreeMap<>();
    starts.forEach((name, values) -> counts.put(name + " (start)", values.size(0)));
    clamps.forEach((name, held) -> counts.put(name, held.values().size(0)));
    if (clamps.isEmpty()) {
      throw new IllegalArgumentException(
          "Nothing is clamped, so there is nothing to infer from. Clamp one of %s."
              .formatted(names));
    }
    if (Set.copyOf(counts.values()).size() > 1) {
      throw new IllegalArgumentException(
          "The arrays differ in their numbers of examples: %s. Give the same number to all."
              .formatted(counts));
    }
    return Math.toIntExact(counts.values().iterator().next());
  }

  private INDArray startingValues(int place, int examples) {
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
      Layer layer = reader.layer();
      if (reader.inputs().contains(place)
          && layer != null
          && layer.type() == Layer.Type.FEED_FORWARD
          && layer.conf().getLayer() instanceof FeedForwardLayer dense
          && dense.getNIn() > 0) {
        return Nd4j.zeros(network.params().dataType(), examples, dense.getNIn());
      }
    }
    throw new IllegalArgumentException(
        "The shape of the free input \"%s\" does not follow from the model. Give it starting values with start."
            .formatted(name));
  }

  /** A free output has no loss, and a partly clamped one has it where its mask is 1. */
  private void setTargets(Circuit circuit, List<String> outputs) {
    INDArray[] masks = new INDArray[outputs.size()];
    for (int i = 0; i < masks.length; i++) {
      Held held = clamps.get(outputs.get(i));
      if (held == null) {
        circuit.targets().get(i).release();
      } else {
        circuit.targets().get(i).set(held.values());
        masks[i] = held.mask();
      }
    }
    network.setLabelMasks(masks);
  }

  private void checkOutputShapes(Circuit circuit, List<String> outputs) {
    for (int i = 0; i < outputs.size(); i++) {
      Held held = clamps.get(outputs.get(i));
      long[] shape = held == null ? null : circuit.readout().output(i).shape();
      if (held != null && !Arrays.equals(shape, held.values().shape())) {
        throw new IllegalArgumentException(
            "\"%s\" is clamped to an array of shape %s. Give one of shape %s."
                .formatted(
                    outputs.get(i),
                    Arrays.toString(held.values().shape()),
                    Arrays.toString(shape)));
      }
    }
  }

  private State read(Circuit circuit, InferenceReport report) {
    Map<String, INDArray> values = new LinkedHashMap<>();
    Map<String, INDArray> errors = new LinkedHashMap<>();
    for (int place = 0; place < parts.size(); place++) {
      Part part = parts.get(place);
      if (part.kind() != Part.Kind.PREPROCESSOR && names.contains(part.name())) {
        INDArray relaxed = circuit.readout().value(place);
        INDArray value = impose(clamps.get(part.name()), relaxed);
        values.put(part.name(), value);
        errors.put(
            part.name(),
            part.kind() == Part.Kind.OUTPUT ? value.sub(relaxed) : circuit.readout().error(place));
      }
    }
    latentOfInput.forEach((input, latent) -> values.put(input, requireNonNull(values.get(latent))));
    return new State(values, errors, report);
  }

  private static INDArray impose(@Nullable Held held, INDArray relaxed) {
    if (held == null) {
      return relaxed;
    }
    return held.mask() == null
        ? held.values().dup()
        : relaxed.mul(held.mask().rsub(1)).addi(held.values());
  }
}

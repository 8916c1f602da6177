package org.dl4jpc.optim.internal.dl4j.query;

import static java.util.Objects.requireNonNull;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.TreeSet;
import java.util.stream.DoubleStream;
import org.dl4jpc.layers.internal.gaussian.Gaussian;
import org.dl4jpc.optim.internal.dl4j.ClosedArrays;
import org.dl4jpc.optim.internal.dl4j.EditedConfigurations;
import org.dl4jpc.optim.internal.dl4j.Layers;
import org.dl4jpc.optim.internal.dl4j.Models;
import org.dl4jpc.optim.internal.dl4j.Workspaces;
import org.dl4jpc.optim.internal.dl4j.model.LayerComponent;
import org.dl4jpc.optim.internal.dl4j.model.ModelReader;
import org.dl4jpc.optim.internal.dl4j.training.PcNetwork;
import org.dl4jpc.optim.internal.graph.Circuit;
import org.dl4jpc.optim.internal.graph.Clamp;
import org.dl4jpc.optim.internal.graph.Part;
import org.dl4jpc.optim.internal.graph.Readout;
import org.dl4jpc.optim.internal.graph.Trait;
import org.dl4jpc.optim.internal.graph.ValueNode;
import org.dl4jpc.optim.internal.guard.GuardedRun;
import org.dl4jpc.optim.internal.guard.Minibatch;
import org.dl4jpc.optim.internal.op.Pass;
import org.dl4jpc.optim.internal.predictor.Target;
import org.dl4jpc.optim.internal.rule.Relaxation;
import org.dl4jpc.optim.internal.support.Warnings;
import org.dl4jpc.optim.report.InferenceReport;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.memory.MemoryWorkspace;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;

/**
 * Inference alone, with anything clamped. It has a circuit of its own, which it keeps between runs.
 */
public final class ClampedRun {
  /** The relaxed values and errors of the inputs, value nodes and outputs. */
  public record State(
      Map<String, INDArray> values, Map<String, INDArray> errors, InferenceReport report) {}

  /** Makes the rule for a circuit. Equal ones make the same rule. */
  public interface Method {
    Relaxation on(Circuit circuit);
  }

  /**
   * All that the circuit and its rule were made for. Training's circuit is new whenever the model
   * is.
   */
  private record Purpose(Circuit training, Set<String> freeInputs, Method method) {}

  private record Prepared(Purpose purpose, Circuit circuit, Relaxation rule, GuardedRun run) {}

  private record Continuation(Runnable start, long seed) implements Minibatch {
    @Override
    public void feedForward() {
      start.run();
    }
  }

  private final PcNetwork network;
  private final Workspaces workspaces;
  private final InferenceQuery query;
  private @Nullable Prepared prepared;

  public ClampedRun(PcNetwork network) {
    this.network = network;
    ClosedArrays.checkModel(network);
    workspaces = network.newWorkspaces();
    query = new InferenceQuery(circuitWith(Set.of()).topology());
  }

  private Circuit circuitWith(Set<String> freeInputs) {
    return ModelReader.forQuery(network, freeInputs, network.recipe().nodes(), workspaces);
  }

  public InferenceQuery query() {
    return query;
  }

  /** The states of one chain: each goes on from the one before, for the rule's steps. */
  public List<State> run(Method method, int count, SplittableRandom seeds) {
    int examples = query.examples();
    Purpose purpose = new Purpose(network.trainer().circuit(), query.freeInputs(), method);
    try (EditedConfigurations quiet = EditedConfigurations.withoutNoise(Models.layers(network));
        MemoryWorkspace outside = Nd4j.getMemoryManager().scopeOutOfWorkspaces()) {
      Prepared now = preparedFor(purpose);
      Circuit circuit = now.circuit();
      clampNodes(now);
      INDArray[] inputs = query.startingValues(examples, circuit.kernels().type());
      Pass pass = Pass.ofQuery(examples);
      return workspaces.duringMinibatch(
          () -> {
            List<State> states = new ArrayList<>();
            for (int i = 0; i < count; i++) {
              Runnable start =
                  i == 0 ? () -> feedForward(circuit, inputs, pass) : () -> setTargets(circuit);
              InferenceReport report =
                  now.run().run(new Continuation(start, seeds.nextLong())).report().get();
              // DL4J would apply an output's mask to its predictions.
              network.clearMinibatch();
              states.add(
                  circuit
                      .kernels()
                      .callNd4j(() -> read(circuit, report, now.rule().samples() ? seeds : null)));
            }
            return states;
          });
    } finally {
      network.clearMinibatch();
    }
  }

  private Prepared preparedFor(Purpose purpose) {
    if (prepared == null || !prepared.purpose().equals(purpose)) {
      Circuit circuit = circuitWith(purpose.freeInputs());
      warnOfUnreached(purpose.freeInputs(), circuit);
      Relaxation rule = purpose.method().on(circuit);
      prepared = new Prepared(purpose, circuit, rule, new GuardedRun(circuit, rule));
    }
    return prepared;
  }

  private static void warnOfUnreached(Set<String> freeInputs, Circuit circuit) {
    Set<String> unreached = new TreeSet<>(freeInputs);
    circuit.nodes().forEach(node -> unreached.remove(node.name()));
    if (!unreached.isEmpty()) {
      Warnings.log()
          .warn(
              "No error can reach the free inputs {}, since the layers that read them pass none"
                  + " back. They will keep their starting values. Clamp them.",
              unreached);
    }
  }

  private void clampNodes(Prepared now) {
    Circuit circuit = now.circuit();
    for (ValueNode node : circuit.nodes()) {
      InferenceQuery.Held held = query.heldAt(node.name());
      if (held == null) {
        node.release();
      } else {
        now.rule().checkClamp(node);
        node.clamp(held.values(), held.mask());
      }
    }
    if (circuit.nodes().stream().noneMatch(ValueNode::isMovable)
        && ModelReader.outputNames(network).stream().allMatch(query::isWhollyHeld)) {
      throw new IllegalArgumentException(
          "Every input, output and value node is clamped, so nothing is left to infer. Free some"
              + " units.");
    }
  }

  /** A free output has no loss, and a partly clamped one has it where its mask is 1. */
  private void setTargets(Circuit circuit) {
    List<Part> outputs = circuit.readout().outputParts();
    INDArray[] masks = new INDArray[outputs.size()];
    for (int i = 0; i < masks.length; i++) {
      Part output = outputs.get(i);
      Target target = requireNonNull(output.target());
      InferenceQuery.Held held = query.heldAt(output.name());
      INDArray weights = query.weightsOf(output.name());
      if (held != null || output.has(Trait.PREDICTS_ITS_INPUT)) {
        target.set(held == null ? null : held.values(), weights);
        masks[i] = held == null ? null : held.mask();
      } else if (weights == null) {
        target.release();
      } else {
        throw output.refusal(
            "has weights and is not clamped, so it has no error to weigh. Clamp it, or release it");
      }
    }
    network.setLabelMasks(masks);
  }

  private void feedForward(Circuit circuit, INDArray[] inputs, Pass pass) {
    setTargets(circuit);
    circuit.feedForward(inputs, pass);
    List<Part> outputs = circuit.readout().outputParts();
    for (int i = 0; i < outputs.size(); i++) {
      if (!circuit.readout().isOutputTuned(i)) {
        checkUntuned(circuit, outputs.get(i), i);
      }
    }
  }

  /** A tuned predictor has checked the shapes, and any other would ignore the weights. */
  private void checkUntuned(Circuit circuit, Part output, int index) {
    InferenceQuery.Held held = query.heldAt(output.name());
    INDArray weights = query.weightsOf(output.name());
    if (held == null && weights == null) {
      return;
    }
    long[] shape = circuit.readout().output(index).shape();
    if (held != null && !Arrays.equals(shape, held.values().shape())) {
      throw Clamp.wrongShape(output.name(), held.values().shape(), shape);
    }
    if (weights != null) {
      throw output.refusal(
          "has the shape %s, and cannot take weights of shape %s. Give one column, or one for each unit unless it has a softmax or a full precision. It must be a flat, tuned output"
              .formatted(Arrays.toString(shape), Arrays.toString(weights.shape())));
    }
  }

  private State read(Circuit circuit, InferenceReport report, @Nullable SplittableRandom noise) {
    Map<String, INDArray> values = new LinkedHashMap<>();
    Map<String, INDArray> errors = new LinkedHashMap<>();
    Readout readout = circuit.readout();
    List<Part> parts = circuit.topology().parts();
    for (int place = 0; place < parts.size(); place++) {
      Part part = parts.get(place);
      if (part.kind() == Part.Kind.OUTPUT) {
        INDArray predicted = readout.value(place);
        INDArray value =
            part.has(Trait.PREDICTS_ITS_INPUT)
                ? readout.value(part.inputs().get(0))
                : impose(
                    part,
                    noise == null
                        ? predicted
                        : sample(part, predicted, circuit.outputVariance(), noise));
        values.put(part.name(), value);
        errors.put(part.name(), value.sub(predicted));
      } else if (part.kind() == Part.Kind.INPUT || circuit.topology().isNode(place)) {
        values.put(part.name(), impose(part, readout.value(place)));
        errors.put(part.name(), readout.error(place));
      }
    }
    values.replaceAll((name, value) -> values.getOrDefault(query.nodeOf(name), value));
    return new State(values, errors, report);
  }

  /** Only a Gaussian output says how it is spread about its prediction. */
  private static INDArray sample(
      Part output, INDArray predicted, double variance, SplittableRandom noise) {
    if (!(Layers.thaw(requireNonNull(LayerComponent.layerOf(output)))
        instanceof Gaussian.Owner owner)) {
      return predicted;
    }
    double[] white =
        DoubleStream.generate(() -> Math.sqrt(variance) * noise.nextGaussian())
            .limit(predicted.length())
            .toArray();
    return owner
        .gaussian()
        .colour(Nd4j.create(white, predicted.shape(), predicted.dataType()))
        .addi(predicted);
  }

  /** No result is ever written to, so it may be the clamp's own array. */
  private INDArray impose(Part part, INDArray relaxed) {
    InferenceQuery.Held held = query.heldAt(part.name());
    if (held == null) {
      return relaxed;
    }
    return held.mask() == null
        ? held.values()
        : relaxed.mul(held.mask().rsub(1)).addi(held.values());
  }
}

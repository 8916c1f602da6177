package org.dl4jpc.optim.testing;

import static org.dl4jpc.optim.testing.Batches.noise;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Collectors;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.nn.conf.WorkspaceMode;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.dl4jpc.optim.internal.dl4j.training.PcNetwork;
import org.dl4jpc.optim.internal.graph.Circuit;
import org.dl4jpc.optim.internal.graph.Part;
import org.dl4jpc.optim.internal.graph.ValueNode;
import org.dl4jpc.optim.internal.kernel.Scalar;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.dl4jpc.optim.internal.op.Pass;
import org.dl4jpc.optim.internal.predictor.ParameterGradient;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.api.MultiDataSet;
import org.nd4j.linalg.factory.Nd4j;

/**
 * Holds the gradients that a rule which moves values would follow to finite differences of the
 * energy, along one random direction for each value node and each parameter.
 */
public final class EnergySlopes {
  private static final double STEP = 1e-6;

  /** ND4J rounds the constants in the slope of its precise GELU. */
  private static final double TOLERANCE = 1e-3;

  private final PcNetwork network;
  private final MultiDataSet data;
  private final Circuit circuit;
  private final Pass pass;
  private final List<INDArray> values = new ArrayList<>();

  /** The network must be wrapped, and in doubles. */
  public EnergySlopes(Model wrapped, MultiDataSet data) {
    network = (PcNetwork) wrapped;
    this.data = data;
    circuit = circuitWithoutWorkspaces(wrapped);
    pass = Pass.ofTraining((int) data.getFeatures(0).size(0), false, true);
  }

  /** For driving a circuit by hand. Only a trainer's minibatch would open the workspaces. */
  public static Circuit circuitWithoutWorkspaces(Model wrapped) {
    if (wrapped instanceof MultiLayerNetwork chain) {
      chain.getLayerWiseConfigurations().setTrainingWorkspaceMode(WorkspaceMode.NONE);
    } else {
      ((ComputationGraph) wrapped).getConfiguration().setTrainingWorkspaceMode(WorkspaceMode.NONE);
    }
    return ((PcNetwork) wrapped).trainer().circuit();
  }

  /** Puts every node at its chosen value, and returns F. */
  private double energy() {
    Nd4j.getRandom().setSeed(5);
    network.clearMinibatch();
    if (network instanceof MultiLayerNetwork chain) {
      chain.setInput(data.getFeatures(0));
      chain.setLayerMaskArrays(data.getFeaturesMaskArray(0), data.getLabelsMaskArray(0));
    } else {
      ((ComputationGraph) network).setInputs(data.getFeatures());
      ((ComputationGraph) network)
          .setLayerMaskArrays(data.getFeaturesMaskArrays(), data.getLabelsMaskArrays());
    }
    for (int i = 0; i < data.numLabelsArrays(); i++) {
      circuit.targets().get(i).set(data.getLabels(i));
    }
    for (int i = 0; i < values.size(); i++) {
      circuit.nodes().get(i).clamp(values.get(i), null);
    }
    circuit.feedForward(data.getFeatures(), pass);
    circuit.nodes().forEach(ValueNode::release);
    Scalar total = circuit.kernels().scalar();
    circuit.measureEnergy(total);
    return total.read();
  }

  /** A line for each node and parameter whose gradient is not the energy's. */
  public List<String> mismatches() {
    energy();
    for (ValueNode node : circuit.nodes()) {
      values.add(
          noise(values.size(), node.value().shape())
              .muli(0.3)
              .addi(circuit.kernels().toArray(node.value())));
    }
    double energy = energy();
    circuit.sendErrors();
    List<Runnable> checks = new ArrayList<>();
    List<String> found = new ArrayList<>();
    for (int i = 0; i < values.size(); i++) {
      ValueNode node = circuit.nodes().get(i);
      Tensor slope = circuit.kernels().tensor();
      INDArray point = values.get(i);
      INDArray gradient =
          node.gradient(slope) ? circuit.kernels().toArray(slope) : Nd4j.zerosLike(point);
      checks.add(
          () -> compare("node " + node.name(), point, gradient, energy).ifPresent(found::add));
    }
    circuit.writeGradients();
    Map<String, INDArray> gradients =
        circuit.gradients().all().stream()
            .collect(Collectors.toMap(ParameterGradient::key, ParameterGradient::view));
    for (Part part : circuit.topology().parts()) {
      (part.isTrainable() ? part.component().learnedParameters() : Map.<String, INDArray>of())
          .forEach(
              (key, point) -> {
                INDArray gradient = gradients.get(part.key() + "_" + key);
                if (gradient != null) {
                  INDArray kept = gradient.dup('c').reshape(point.shape());
                  checks.add(
                      () ->
                          compare(key + " of " + part.name(), point, kept, energy)
                              .ifPresent(found::add));
                }
              });
    }
    checks.forEach(Runnable::run);
    return found;
  }

  /** At a kink the two sides differ, and anything between them will do. */
  private Optional<String> compare(String name, INDArray point, INDArray gradient, double energy) {
    INDArray direction = noise(name.hashCode(), point.shape());
    INDArray start = point.dup();
    point.assign(start.add(direction.mul(STEP)));
    double ahead = (energy() - energy) / STEP;
    point.assign(start.sub(direction.mul(STEP)));
    double behind = (energy - energy()) / STEP;
    point.assign(start);
    double claimed = gradient.mul(direction).sumNumber().doubleValue();
    double allowed =
        Math.abs(ahead - behind)
            + TOLERANCE * (Math.abs(claimed) + gradient.norm2Number().doubleValue())
            + 1e-7 * (1 + Math.abs(energy));
    return Math.abs(claimed - (ahead + behind) / 2) <= allowed
        ? Optional.empty()
        : Optional.of("%s: %.6g against %.6g".formatted(name, claimed, (ahead + behind) / 2));
  }
}

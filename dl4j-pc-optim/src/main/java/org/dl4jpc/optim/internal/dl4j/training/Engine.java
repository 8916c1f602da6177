package org.dl4jpc.optim.internal.dl4j.training;

import static java.util.Objects.requireNonNull;

import java.util.List;
import org.deeplearning4j.nn.gradient.DefaultGradient;
import org.deeplearning4j.nn.gradient.Gradient;
import org.dl4jpc.optim.internal.dl4j.Models;
import org.dl4jpc.optim.internal.dl4j.Workspaces;
import org.dl4jpc.optim.internal.dl4j.model.LayerComponent;
import org.dl4jpc.optim.internal.dl4j.model.ModelReader;
import org.dl4jpc.optim.internal.graph.Circuit;
import org.dl4jpc.optim.internal.graph.Part;
import org.dl4jpc.optim.internal.graph.Trait;
import org.dl4jpc.optim.internal.guard.GuardedRun;
import org.dl4jpc.optim.internal.guard.SignalMonitor;
import org.dl4jpc.optim.internal.guard.WeightMonitor;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.dl4jpc.optim.internal.rule.Relaxation;
import org.nd4j.linalg.api.memory.MemoryWorkspace;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;

/** All that is built on a network's present layers. */
record Engine(
    ConfigurationSnapshot snapshot,
    Circuit circuit,
    Workspaces workspaces,
    Relaxation relaxation,
    GuardedRun run,
    SignalMonitor signals,
    WeightMonitor weights,
    FrozenParameters frozen,
    FusedUpdate update,
    List<Tensor> gradients) {

  /** Throws if the network's rule cannot train it. */
  static Engine of(PcNetwork network, ConfigurationSnapshot snapshot) {
    try (MemoryWorkspace outside = Nd4j.getMemoryManager().scopeOutOfWorkspaces()) {
      INDArray flatGradient = network.flatGradient();
      Models.attachCustomLayers(network);
      Workspaces workspaces = network.newWorkspaces();
      Circuit circuit = ModelReader.forTraining(network, network.recipe().nodes(), workspaces);
      Relaxation relaxation = network.recipe().relaxation(circuit);
      ModelValidator.check(network, network.usesTruncatedBptt(), circuit.topology(), relaxation);

      WeightMonitor weights = new WeightMonitor(circuit.topology());
      return new Engine(
          snapshot,
          circuit,
          workspaces,
          relaxation,
          new GuardedRun(circuit, relaxation, weights),
          new SignalMonitor(circuit, relaxation),
          weights,
          new FrozenParameters(network),
          new FusedUpdate(network, circuit),
          unfrozenGradients(flatGradient, circuit.topology().parts()));
    }
  }

  /** The gradient that the circuit has written, as DL4J's solver takes it. */
  Gradient gradientOver(INDArray flat) {
    Gradient gradient = new DefaultGradient(flat);
    circuit
        .gradients()
        .all()
        .forEach(each -> gradient.setGradientFor(each.key(), each.view(), each.order()));
    return gradient;
  }

  private static List<Tensor> unfrozenGradients(INDArray flat, List<Part> parts) {
    return parts.stream().noneMatch(part -> part.has(Trait.FROZEN))
        ? List.of(Tensor.over(flat, 1))
        : parts.stream()
            .filter(part -> part.has(Trait.WRITES_GRADIENT))
            .map(
                part ->
                    Tensor.over(
                        requireNonNull(LayerComponent.ownerOf(part)).getGradientsViewArray(), 1))
            .toList();
  }
}

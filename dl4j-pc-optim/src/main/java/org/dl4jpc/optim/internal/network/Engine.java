package org.dl4jpc.optim.internal.network;

import static java.util.Objects.requireNonNull;

import java.util.List;
import org.dl4jpc.optim.internal.graph.Circuit;
import org.dl4jpc.optim.internal.graph.KernelChoice;
import org.dl4jpc.optim.internal.graph.Models;
import org.dl4jpc.optim.internal.graph.Part;
import org.dl4jpc.optim.internal.guard.Admission;
import org.dl4jpc.optim.internal.guard.FrozenParameters;
import org.dl4jpc.optim.internal.guard.GuardedRun;
import org.dl4jpc.optim.internal.guard.SignalWatch;
import org.dl4jpc.optim.internal.guard.WeightWatch;
import org.dl4jpc.optim.internal.inference.Relaxation;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.nd4j.linalg.api.memory.MemoryWorkspace;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;

/** All that is built on a network's present layers. */
record Engine(
    Basis basis,
    Circuit circuit,
    Relaxation relaxation,
    GuardedRun run,
    SignalWatch signals,
    WeightWatch weights,
    FrozenParameters frozen,
    FusedUpdate update,
    List<Tensor> gradients) {

  /** Throws if the network's rule cannot train it. */
  static Engine of(PcNetwork network, Basis basis) {
    try (MemoryWorkspace outside = Nd4j.getMemoryManager().scopeOutOfWorkspaces()) {
      INDArray flatGradient = network.flatGradient();
      Models.attachCustomLayers(network);
      Circuit circuit =
          Circuit.forTraining(
              network, network.recipe().nodes(), KernelChoice.forType(flatGradient.dataType()));
      Relaxation relaxation = network.recipe().relaxation(circuit);
      Admission.check(network, network.usesTruncatedBptt(), circuit.topology(), relaxation);

      WeightWatch weights = new WeightWatch(circuit.topology());
      return new Engine(
          basis,
          circuit,
          relaxation,
          new GuardedRun(circuit, relaxation, weights),
          new SignalWatch(circuit, relaxation),
          weights,
          new FrozenParameters(network),
          new FusedUpdate(network, circuit),
          unfrozenGradients(flatGradient, circuit.topology().parts()));
    }
  }

  private static List<Tensor> unfrozenGradients(INDArray flat, List<Part> parts) {
    return parts.stream().noneMatch(Part::isFrozen)
        ? List.of(Tensor.over(flat, 1))
        : parts.stream()
            .filter(
                part -> part.owner() != null && part.owner().numParams() > 0 && !part.isFrozen())
            .map(part -> Tensor.over(requireNonNull(part.owner()).getGradientsViewArray(), 1))
            .toList();
  }
}

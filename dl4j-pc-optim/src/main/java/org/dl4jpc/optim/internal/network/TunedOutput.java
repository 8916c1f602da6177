package org.dl4jpc.optim.internal.network;

import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import org.dl4jpc.optim.internal.graph.ForwardPass;
import org.dl4jpc.optim.internal.graph.Versions;
import org.dl4jpc.optim.internal.guard.Liveness;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.memory.MemoryWorkspace;
import org.nd4j.linalg.api.memory.abstracts.DummyWorkspace;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;

/** Answers for a network's forward pass outside training, where tuned predictors can. */
final class TunedOutput {
  private final PcNetwork network;
  private @Nullable Basis basis;
  private @Nullable ForwardPass pass;

  TunedOutput(PcNetwork network) {
    this.network = network;
  }

  /**
   * The activations under DL4J's keys, in a workspace or in none. Empty leaves the work, and any
   * complaint about the arguments, to DL4J.
   */
  synchronized Optional<INDArray[]> of(
      INDArray[] inputs, List<String> keys, @Nullable MemoryWorkspace given) {
    MemoryWorkspace workspace = given instanceof DummyWorkspace ? null : given;
    if (Arrays.asList(inputs).contains(null)
        || (workspace == null
            ? Nd4j.getWorkspaceManager().anyWorkspaceActiveForCurrentThread()
            : !workspace.isScopeActive())) {
      return Optional.empty();
    }
    Liveness.checkModel(network);
    Liveness.checkArrays("The features", inputs);
    ForwardPass current = current();
    try (MemoryWorkspace scope =
        workspace == null
            ? Nd4j.getMemoryManager().scopeOutOfWorkspaces()
            : workspace.notifyScopeBorrowed()) {
      return current.run(inputs, keys, network.featureMasks() != null);
    }
  }

  private ForwardPass current() {
    try (MemoryWorkspace outside = Nd4j.getMemoryManager().scopeOutOfWorkspaces()) {
      Basis now = new Basis(network);
      if (pass == null || basis == null || !now.isSameAs(basis)) {
        pass = new ForwardPass(network, Versions.kernelsFor(network.params().dataType()));
        basis = now;
      }
      return pass;
    }
  }

  synchronized void close() {
    if (pass != null) {
      pass.release();
    }
    pass = null;
    basis = null;
  }
}

package org.dl4jpc.optim.internal.dl4j.training;

import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import org.dl4jpc.optim.internal.dl4j.ClosedArrays;
import org.dl4jpc.optim.internal.dl4j.Versions;
import org.dl4jpc.optim.internal.dl4j.model.ForwardPass;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.memory.MemoryWorkspace;
import org.nd4j.linalg.api.memory.abstracts.DummyWorkspace;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;

/** Answers for a network's forward pass outside training, where tuned predictors can. */
public final class TunedOutput {
  private final PcNetwork network;
  private @Nullable ConfigurationSnapshot snapshot;
  private @Nullable ForwardPass pass;

  TunedOutput(PcNetwork network) {
    this.network = network;
  }

  /**
   * The activations under DL4J's keys, in a workspace or in none. Empty leaves the work, and any
   * complaint about the arguments, to DL4J.
   */
  public synchronized Optional<INDArray[]> of(
      INDArray[] inputs, List<String> keys, @Nullable MemoryWorkspace given) {
    MemoryWorkspace workspace = given instanceof DummyWorkspace ? null : given;
    if (Arrays.asList(inputs).contains(null)
        || (workspace == null
            ? Nd4j.getWorkspaceManager().anyWorkspaceActiveForCurrentThread()
            : !workspace.isScopeActive())) {
      return Optional.empty();
    }
    ClosedArrays.checkModel(network);
    ClosedArrays.checkArrays("The features", inputs);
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
      ConfigurationSnapshot now = new ConfigurationSnapshot(network);
      if (pass == null || snapshot == null || !now.isSameAs(snapshot)) {
        pass = new ForwardPass(network, Versions.kernelsFor(network.params().dataType()));
        snapshot = now;
      }
      return pass;
    }
  }

  synchronized void close() {
    if (pass != null) {
      pass.release();
    }
    pass = null;
    snapshot = null;
  }
}

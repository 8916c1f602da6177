package org.dl4jpc.optim.internal.dl4j;

import java.util.stream.Stream;
import org.deeplearning4j.nn.api.Model;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.exception.ND4JIllegalStateException;
import org.nd4j.linalg.workspace.ND4JWorkspaceException;
import org.nd4j.linalg.workspace.WorkspaceUtils;

/**
 * Refuses arrays whose memory is gone. ND4J's operations check that, and the CPU kernels cannot.
 */
public final class ClosedArrays {
  private ClosedArrays() {}

  /** Either view of a model, or a network that lent a layer its arrays, may have closed them. */
  public static boolean isClosed(Model network) {
    INDArray updaterState = Models.updaterState(network, false);
    return network.params().wasClosed()
        || (updaterState != null && updaterState.wasClosed())
        || parameters(network).anyMatch(INDArray::wasClosed);
  }

  public static void checkModel(Model network) {
    if (isClosed(network)) {
      throw closed();
    }
    checkArray("The parameters", network.params());
  }

  public static RuntimeException closed() {
    return new ND4JIllegalStateException(
        "The network's parameters were freed by close(), on it or on a network that shares them."
            + " Build or load a new one.");
  }

  /** Null arrays and entries pass. */
  public static void checkArrays(String what, @Nullable INDArray @Nullable [] arrays) {
    for (int i = 0; arrays != null && i < arrays.length; i++) {
      checkArray(what, arrays[i]);
    }
  }

  public static void checkArray(String what, @Nullable INDArray array) {
    if (array == null || array.isEmpty()) {
      return;
    }
    if (array.wasClosed()) {
      throw new ND4JIllegalStateException(
          what + " were freed by close(). The weights are unchanged. Give an array that is open.");
    }
    try {
      WorkspaceUtils.assertValidArray(array, what);
    } catch (ND4JWorkspaceException stale) {
      throw new ND4JIllegalStateException(
          "%s lie in the workspace \"%s\", which has since been closed or reused. The weights are unchanged. Call detach() on an array that must outlive its workspace."
              .formatted(what, array.data().getParentWorkspace().getId()),
          stale);
    }
  }

  private static Stream<INDArray> parameters(Model network) {
    return Models.owners(network).stream()
        .filter(owner -> owner.numParams() > 0)
        .flatMap(owner -> owner.paramTable(false).values().stream());
  }
}

package org.dl4jpc.optim.internal.dl4j;

import java.util.HashMap;
import java.util.Map;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.bytedeco.javacpp.Pointer;
import org.deeplearning4j.exception.DL4JInvalidInputException;
import org.deeplearning4j.nn.conf.WorkspaceMode;
import org.deeplearning4j.nn.workspace.ArrayType;
import org.deeplearning4j.nn.workspace.LayerWorkspaceMgr;
import org.dl4jpc.optim.internal.kernel.InvalidInputException;
import org.dl4jpc.optim.internal.kernel.Scratch;
import org.nd4j.linalg.api.memory.MemoryWorkspace;
import org.nd4j.linalg.factory.Nd4j;

/**
 * Where DL4J's layers put their arrays while the general predictors drive them. What a minibatch's
 * first prediction leaves for its backward pass is held to the end of the minibatch. All else is
 * freed after each call, so memory does not grow with the steps.
 */
public final class Workspaces {
  private static final String HELD = "PC_MINIBATCH";
  private static final String TIME_STEP = "PC_TIME_STEP";

  private final Supplier<WorkspaceMode> mode;
  private final LayerWorkspaceMgr holding;
  private final LayerWorkspaceMgr passing;
  private final LayerWorkspaceMgr none = LayerWorkspaceMgr.noWorkspaces();

  /** The mode is a network's, which a user may change between minibatches. */
  public Workspaces(Supplier<WorkspaceMode> mode, Map<String, Pointer> helperMemory) {
    this.mode = mode;
    holding = manager(HELD);
    passing = manager(Scratch.NAME);
    Stream.of(holding, passing, none)
        .forEach(each -> each.setHelperWorkspacePointers(helperMemory));
  }

  public static Workspaces unused() {
    return new Workspaces(() -> WorkspaceMode.NONE, new HashMap<>());
  }

  private static LayerWorkspaceMgr manager(String activations) {
    return LayerWorkspaceMgr.builder()
        .with(ArrayType.INPUT, activations, Scratch.GROWING)
        .with(ArrayType.ACTIVATIONS, activations, Scratch.GROWING)
        .with(ArrayType.ACTIVATION_GRAD, Scratch.NAME, Scratch.GROWING)
        .with(ArrayType.FF_WORKING_MEM, Scratch.NAME, Scratch.GROWING)
        .with(ArrayType.BP_WORKING_MEM, Scratch.NAME, Scratch.GROWING)
        .with(ArrayType.RNN_FF_LOOP_WORKING_MEM, TIME_STEP, Scratch.GROWING)
        .with(ArrayType.RNN_BP_LOOP_WORKING_MEM, TIME_STEP, Scratch.GROWING)
        .build();
  }

  /** For a caller that has opened the {@link Scratch} workspace itself. */
  public static LayerWorkspaceMgr inScratch() {
    return manager(Scratch.NAME);
  }

  /** Runs a minibatch. Arrays that the work makes by itself belong to no workspace. */
  public <T> T duringMinibatch(Supplier<T> work) {
    try (MemoryWorkspace held = holding().notifyScopeEntered(ArrayType.ACTIVATIONS);
        MemoryWorkspace outside = Nd4j.getMemoryManager().scopeOutOfWorkspaces()) {
      return work.get();
    } catch (InvalidInputException e) {
      throw new DL4JInvalidInputException(e.getMessage(), e);
    }
  }

  public LayerWorkspaceMgr holding() {
    return areUsed() ? holding : none;
  }

  public boolean areUsed() {
    return mode.get() != WorkspaceMode.NONE;
  }

  public LayerWorkspaceMgr passing() {
    return areUsed() ? passing : none;
  }

  public MemoryWorkspace openCall() {
    return passing().notifyScopeEntered(ArrayType.FF_WORKING_MEM);
  }
}

package org.dl4jpc.optim.internal.predictor;

import java.util.Map;
import java.util.function.Supplier;
import org.bytedeco.javacpp.Pointer;
import org.deeplearning4j.nn.conf.WorkspaceMode;
import org.deeplearning4j.nn.workspace.ArrayType;
import org.deeplearning4j.nn.workspace.LayerWorkspaceMgr;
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

  private final LayerWorkspaceMgr holding;
  private final LayerWorkspaceMgr passing;

  public Workspaces(WorkspaceMode mode, Map<String, Pointer> helperMemory) {
    holding = manager(mode, HELD);
    passing = manager(mode, Scratch.NAME);
    holding.setHelperWorkspacePointers(helperMemory);
    passing.setHelperWorkspacePointers(helperMemory);
  }

  private static LayerWorkspaceMgr manager(WorkspaceMode mode, String activations) {
    if (mode == WorkspaceMode.NONE) {
      return LayerWorkspaceMgr.noWorkspaces();
    }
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
    return manager(WorkspaceMode.ENABLED, Scratch.NAME);
  }

  /** Runs a minibatch. Arrays that the work makes by itself belong to no workspace. */
  public <T> T duringMinibatch(Supplier<T> work) {
    try (MemoryWorkspace held = holding.notifyScopeEntered(ArrayType.ACTIVATIONS);
        MemoryWorkspace outside = Nd4j.getMemoryManager().scopeOutOfWorkspaces()) {
      return work.get();
    }
  }

  public LayerWorkspaceMgr holding() {
    return holding;
  }

  public boolean areUsed() {
    return !passing.isScopedOut(ArrayType.INPUT);
  }

  public LayerWorkspaceMgr passing() {
    return passing;
  }

  public MemoryWorkspace openCall() {
    return passing.notifyScopeEntered(ArrayType.FF_WORKING_MEM);
  }
}

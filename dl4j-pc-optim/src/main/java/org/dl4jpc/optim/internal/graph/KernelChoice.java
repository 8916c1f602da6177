package org.dl4jpc.optim.internal.graph;

import org.dl4jpc.optim.internal.kernel.Kernels;
import org.dl4jpc.optim.internal.kernel.cpu.CpuKernels;
import org.dl4jpc.optim.internal.kernel.portable.PortableKernels;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ops.executioner.OpExecutioner;
import org.nd4j.linalg.factory.Nd4j;

/** Picks the kernels that a circuit runs on. */
public final class KernelChoice {
  /** The system property that, when true, keeps to the portable kernels on the CPU too. */
  public static final String PORTABLE_PROPERTY = "dl4jpc.portableKernels";

  private KernelChoice() {}

  /** The fastest kernels for the running backend. */
  public static Kernels forType(DataType type) {
    boolean cpu = Nd4j.getExecutioner().type() == OpExecutioner.ExecutionerType.NATIVE_CPU;
    return cpu && type == DataType.FLOAT && !Boolean.getBoolean(PORTABLE_PROPERTY)
        ? new CpuKernels()
        : new PortableKernels(type);
  }
}

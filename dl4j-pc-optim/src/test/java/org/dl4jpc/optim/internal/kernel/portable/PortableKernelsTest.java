package org.dl4jpc.optim.internal.kernel.portable;

import org.dl4jpc.optim.internal.kernel.KernelContract;
import org.dl4jpc.optim.internal.kernel.Kernels;
import org.dl4jpc.optim.testing.cuda.OnSimulatedCuda;
import org.nd4j.linalg.api.buffer.DataType;

@OnSimulatedCuda
class PortableKernelsTest extends KernelContract {
  @Override
  protected Kernels kernels() {
    return new PortableKernels(DataType.FLOAT);
  }
}

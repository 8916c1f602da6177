package org.dl4jpc.optim.internal.kernel;

import org.nd4j.linalg.api.buffer.DataType;

class PortableKernelsTest extends KernelContract {
  @Override
  Kernels kernels() {
    return new PortableKernels(DataType.FLOAT);
  }
}

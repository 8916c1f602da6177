package org.dl4jpc.onednn.internal;

import static org.assertj.core.api.Assertions.assertThat;
import static org.dl4jpc.optim.testing.Batches.images;
import static org.dl4jpc.optim.testing.Checks.assertClose;
import static org.dl4jpc.optim.testing.Checks.train;
import static org.dl4jpc.optim.testing.Nets.base;
import static org.dl4jpc.optim.testing.Nets.cnn;

import org.bytedeco.javacpp.Loader;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.dl4jpc.optim.PcNetworks;
import org.dl4jpc.optim.PcOptimizer;
import org.dl4jpc.optim.internal.kernel.KernelContract;
import org.dl4jpc.optim.internal.kernel.Kernels;
import org.dl4jpc.optim.internal.kernel.cpu.CpuKernels;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledIf;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ops.executioner.OpExecutioner;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.nativeblas.NativeOps;
import org.nd4j.nativeblas.NativeOpsHolder;

@EnabledIf("hasNatives")
class OneDnnKernelsTest extends KernelContract {
  static boolean hasNatives() {
    return Loader.getPlatform().equals("linux-x86_64")
        && Nd4j.getExecutioner().type() == OpExecutioner.ExecutionerType.NATIVE_CPU;
  }

  @Override
  protected Kernels kernels() {
    return new CpuKernels(new OneDnnGemm());
  }

  @Test
  void areFoundOnTheClassPathAndLeaveTheThreadCountAsItWas() {
    NativeOps ops = NativeOpsHolder.getInstance().getDeviceNativeOps();
    int threads = ops.ompGetMaxThreads();
    MultiLayerNetwork network = PcOptimizer.defaults().wrap(cnn(base(DataType.FLOAT)));
    assertClose(train(network, images(1)), train(cnn(base(DataType.FLOAT)), images(1)), 1e-4);
    assertThat(PcNetworks.summary(network)).contains("Kernels: CPU, on oneDNN.");
    assertThat(ops.ompGetMaxThreads()).isEqualTo(threads);
  }
}

package org.dl4jpc.examples.cli;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;

class CudaCheckTest {
  @Test
  void namesTheBackendsRealObstacle() {
    assertThat(CudaCheck.obstacleTo(() -> true)).isEmpty();
    assertThat(CudaCheck.obstacleTo(() -> false).orElseThrow()).contains("no device");
    assertThat(
            CudaCheck.obstacleTo(
                    () -> {
                      throw new ExceptionInInitializerError(
                          new UnsatisfiedLinkError("libcudart.so.11.0: cannot open"));
                    })
                .orElseThrow())
        .contains("libcudart.so.11.0", "CUDA 11 toolkit")
        .doesNotContain("no device");
    assertThat(
            CudaCheck.obstacleTo(
                    () -> {
                      throw new IllegalStateException("The driver is\ntoo old");
                    })
                .orElseThrow())
        .contains("The driver is too old", "nvidia-smi");
  }

  @Test
  void aMissingDriverIsNotBlamedOnTheToolkit() {
    assertThat(
            CudaCheck.obstacleTo(
                    () -> {
                      throw new UnsatisfiedLinkError("libjnicudart.so: libcuda.so.1: cannot open");
                    })
                .orElseThrow())
        .contains("driver")
        .doesNotContain("toolkit");
  }
}

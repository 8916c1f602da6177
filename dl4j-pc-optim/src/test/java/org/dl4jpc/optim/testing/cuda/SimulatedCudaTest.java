package org.dl4jpc.optim.testing.cuda;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.util.List;
import java.util.Set;
import org.dl4jpc.optim.internal.kernel.Kernels;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.dl4jpc.optim.internal.kernel.portable.PortableKernels;
import org.dl4jpc.optim.testing.Launches;
import org.junit.jupiter.api.Assumptions;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.api.ops.impl.reduce.floating.Norm1;
import org.nd4j.linalg.api.ops.impl.transforms.pairwise.arithmetic.Axpy;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.indexing.NDArrayIndex;

/** Each call here passes on the CPU backend. */
class SimulatedCudaTest {
  private static void assertRefused(Runnable call, String reason) {
    call.run();
    SimulatedCuda cuda = new SimulatedCuda();
    call.run();

    assertThatThrownBy(cuda::close).hasMessageContaining(reason);
  }

  @BeforeAll
  static void needsTheLenientBackend() {
    Assumptions.assumeTrue(Launches.onCpu());
  }

  @Test
  void refusesAReductionIntoAnotherTypeOrShape() {
    assertRefused(() -> Nd4j.exec(new Norm1(Nd4j.ones(3), Nd4j.scalar(0.0))), "type or shape");
    assertRefused(() -> Nd4j.exec(new Norm1(Nd4j.ones(3), Nd4j.ones(1))), "type or shape");
  }

  @Test
  void refusesAPairwiseOpOnAScalar() {
    assertRefused(
        () -> Nd4j.exec(new Axpy(Nd4j.ones(1), Nd4j.ones(3), Nd4j.ones(1), 1)),
        "different lengths");
  }

  @Test
  void refusesAShiftInPlace() {
    INDArray values = Nd4j.ones(5);

    assertRefused(
        () ->
            values.get(NDArrayIndex.interval(0, 4)).assign(values.get(NDArrayIndex.interval(1, 5))),
        "other threads");
  }

  @Test
  void refusesTheLibraryAHostAddress() {
    assertRefused(() -> Tensor.over(Nd4j.ones(3), 1).address(0), "no host address");
  }

  @Test
  void refusesTheLibraryAnOpThatIsNotReviewed() {
    Kernels kernels = new PortableKernels(DataType.FLOAT);
    SimulatedCuda cuda = new SimulatedCuda(Set.of());
    kernels.zero(kernels.tensor().resize(2));

    assertThatThrownBy(cuda::close).hasMessageContainingAll("ScalarSet", "PortableKernels.zero");
  }

  @Test
  void fillsUninitialisedArraysWithNaN() {
    Kernels kernels = new PortableKernels(DataType.FLOAT);
    try (SimulatedCuda cuda = new SimulatedCuda()) {
      assertThat(kernels.tensor().resize(2).flat().getFloat(1)).isNaN();
    }
  }

  @Test
  void countsWaitsAndTransfers() {
    try (SimulatedCuda cuda = new SimulatedCuda()) {
      Traffic traffic =
          cuda.measure(
              () -> {
                INDArray given = Nd4j.createFromArray(1f, 2f, 3f);
                INDArray squares = given.mul(given);
                squares.getFloat(0);
                squares.getFloat(1);
              });

      assertThat(traffic).isEqualTo(new Traffic(List.of("multiply"), 3, 1, 3, 3, 0));
    }
  }
}

package org.dl4jpc.optim.internal.kernel.cpu;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;
import static org.assertj.core.api.Assertions.withinPercentage;
import static org.dl4jpc.optim.testing.Batches.noise;
import static org.dl4jpc.optim.testing.Checks.assertClose;
import static org.dl4jpc.optim.testing.Checks.logOf;
import static org.dl4jpc.optim.testing.Checks.onPortableKernels;

import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.ServiceConfigurationError;
import java.util.function.Supplier;
import org.dl4jpc.optim.internal.kernel.Indices;
import org.dl4jpc.optim.internal.kernel.KernelContract;
import org.dl4jpc.optim.internal.kernel.Kernels;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.dl4jpc.optim.internal.kernel.TensorTooLargeException;
import org.dl4jpc.optim.internal.kernel.Window;
import org.dl4jpc.optim.internal.kernel.check.KernelChoice;
import org.dl4jpc.optim.internal.kernel.cpu.blas.Gemm;
import org.dl4jpc.optim.internal.kernel.cpu.blas.Gemms;
import org.dl4jpc.optim.internal.kernel.cpu.blas.OpenBlas;
import org.dl4jpc.optim.internal.kernel.portable.PortableKernels;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledIf;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.nd4j.linalg.activations.impl.ActivationSigmoid;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.api.ops.executioner.OpExecutioner;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.indexing.NDArrayIndex;

@EnabledIf("onCpu")
class CpuKernelsTest extends KernelContract {
  static boolean onCpu() {
    return Nd4j.getExecutioner().type() == OpExecutioner.ExecutionerType.NATIVE_CPU;
  }

  @Override
  protected Kernels kernels() {
    return new CpuKernels(new OpenBlas());
  }

  @Test
  void areChosenForFloatsOnTheCpu() {
    assertThat(KernelChoice.forType(DataType.FLOAT)).isInstanceOf(CpuKernels.class);
    assertThat(onPortableKernels(() -> KernelChoice.forType(DataType.FLOAT)))
        .isExactlyInstanceOf(PortableKernels.class);
  }

  /** The table repeats one number, and so takes no memory. */
  @Test
  void aBorrowedArrayPastTheLimitIsRefusedWithItsRemedy() {
    INDArray huge =
        Nd4j.create(Nd4j.ones(1).data(), new long[] {550_000_000}, new long[] {0}, 0, 'c');
    Indices indices = kernels.indices();
    indices.load(tensor(Nd4j.zeros(1)), 1);

    assertThatThrownBy(() -> indices.gather(Tensor.over(huge, 1), kernels.tensor().resize(1, 1)))
        .isInstanceOf(TensorTooLargeException.class)
        .hasMessageContainingAll("550,000,000", "layer smaller", "portableKernels");
  }

  @Test
  void greyImagesAreReadDirectlyAndOneChannelOfSeveralIsNot() {
    assertThat(CpuKernels.isPlain(Nd4j.zeros(DataType.FLOAT, 4, 1, 3, 3))).isTrue();
    assertThat(CpuKernels.isPlain(Nd4j.zeros(DataType.FLOAT, 4, 3, 3, 1))).isTrue();
    assertThat(
            CpuKernels.isPlain(
                Nd4j.zeros(DataType.FLOAT, 4, 2, 3, 3)
                    .get(NDArrayIndex.all(), NDArrayIndex.interval(0, 1))))
        .isFalse();
  }

  @Test
  void tensorsBeginOnACacheLineForKernelsAndNd4jAlike() {
    for (int length = 1; length < 40; length++) {
      Tensor tensor = tensor(noise(1, 1, length));
      assertThat(tensor.address(0) % 64).isZero();
      assertThat(tensor.flat().data().addressPointer().address()).isEqualTo(tensor.address(0));
    }
  }

  @ParameterizedTest
  @CsvSource({"false, false", "false, true", "true, false", "true, true"})
  void tilesMakeTheWholeProduct(boolean flipA, boolean flipB) {
    INDArray a = noise(1, 150, 140);
    INDArray b = noise(2, 140, 70);
    Tensor out = tensor(noise(3, 70, 150));
    Tensor left = tensor(flipA ? a : a.transpose());
    Tensor right = tensor(flipB ? b : b.transpose());
    OpenBlas.multiplyInTiles(
        new Gemm.Product(
            150,
            70,
            140,
            new Gemm.Matrix(left.address(0), left.columns(), flipA),
            new Gemm.Matrix(right.address(0), right.columns(), flipB),
            true,
            new Gemm.Matrix(out.address(0), 70, false)));
    assertClose(kernels.toArray(out), a.mmul(b).transpose().add(noise(3, 70, 150)), 3e-6);
  }

  /** Large enough for bands: in strips or whole, and with padding past the window. */
  @ParameterizedTest
  @CsvSource({
    "3, 3, 1, 9, 16",
    "5, 2, 0, 12, 33",
    "3, 3, 1, 21, 70",
    "2, 3, 4, 5, 48",
    "3, 1, 0, 4, 200"
  })
  void bandsGiveThePortableConvolution(int height, int width, int padding, int size, int examples) {
    Window window =
        new Window(
            new Window.Axis(size, height, 1, padding, 1, size + 2 * padding - height + 1),
            new Window.Axis(size + 1, width, 1, padding, 1, size + 2 * padding - width + 2),
            false);
    Kernels portable = new PortableKernels(DataType.FLOAT);
    List<List<INDArray>> results = new ArrayList<>();
    for (Kernels each : List.of(kernels, portable)) {
      Tensor weights = each.tensor();
      Tensor source = each.tensor();
      Tensor out = each.tensor();
      each.load(noise(1, 16L * window.taps(), 17), weights);
      each.load(noise(2, window.inputShape(examples, 16)), source);
      each.convolver(window).convolve(weights, source, out);
      Tensor gradient = each.tensor().resizeLike(weights);
      each.convolver(window).weightGradient(source, out, gradient);
      each.convolver(window).sendBack(weights, out, source);
      results.add(List.of(each.toArray(out), each.toArray(gradient), each.toArray(source)));
    }
    for (int i = 0; i < 3; i++) {
      assertClose(results.get(0).get(i), results.get(1).get(i), 3e-6);
    }
  }

  @Test
  void theSigmoidIsAccurateOverTheWholeRangeAndKeepsNaN() {
    INDArray x = Nd4j.linspace(DataType.FLOAT, -700, 1401, 1).muli(0.1).reshape(1, -1);
    Tensor values = tensor(x);
    kernels.activate(new ActivationSigmoid(), values, null, values, null);
    for (int i = 0; i < x.length(); i++) {
      assertThat(values.flat().getDouble(i))
          .isCloseTo(
              1 / (1 + Math.exp(-x.getDouble(i))),
              withinPercentage(Math.abs(x.getDouble(i)) < 10 ? 2e-4 : 3e-3));
    }
    Tensor extremes =
        tensor(
            Nd4j.createFromArray(new float[][] {{Float.NaN, Float.MAX_VALUE, -Float.MAX_VALUE}}));
    kernels.activate(new ActivationSigmoid(), extremes, null, extremes, null);
    assertThat(extremes.flat().getFloat(0)).isNaN();
    assertThat(new float[] {extremes.flat().getFloat(1), extremes.flat().getFloat(2)})
        .containsExactly(new float[] {1, 0}, within(1e-30f));
  }

  @Test
  void nativesThatDoNotLoadLeaveOpenBlasAndOneLine() {
    String log =
        logOf(
            () ->
                assertThat(
                        Gemms.choose(
                            "linux-x86_64",
                            () -> {
                              throw new ServiceConfigurationError(
                                  "provider", new UnsatisfiedLinkError("no jnidnnl"));
                            }))
                    .isInstanceOf(OpenBlas.class));
    assertThat(log).hasLineCount(1).contains("OpenBLAS", "no jnidnnl");
  }

  @ParameterizedTest
  @ValueSource(strings = {"linux-arm64", "macosx-arm64", "macosx-x86_64", "windows-x86_64"})
  void otherPlatformsKeepToOpenBlasQuietly(String platform) {
    Supplier<Optional<Gemm>> withoutNatives =
        () -> {
          throw new UnsatisfiedLinkError("no jnidnnl");
        };

    assertThat(
            logOf(
                () ->
                    assertThat(Gemms.choose(platform, withoutNatives))
                        .isInstanceOf(OpenBlas.class)))
        .isEmpty();
  }
}

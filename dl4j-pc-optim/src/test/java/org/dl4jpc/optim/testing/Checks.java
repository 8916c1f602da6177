package org.dl4jpc.optim.testing;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.PrintStream;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.DoubleSupplier;
import java.util.function.Supplier;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.dl4jpc.optim.PcOptimizer;
import org.dl4jpc.optim.Rule;
import org.dl4jpc.optim.internal.dl4j.Models;
import org.dl4jpc.optim.internal.kernel.check.KernelChoice;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.iter.NdIndexIterator;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.dataset.api.MultiDataSet;
import org.nd4j.linalg.factory.Nd4j;

/** Ways to run either model type, and to compare the results. */
public final class Checks {
  private Checks() {}

  public static PcOptimizer fixed(double rate, int steps) {
    return PcOptimizer.builder().inferenceRate(rate).steps(steps).build();
  }

  public static PcOptimizer.Builder rule(Rule rule) {
    return PcOptimizer.builder().rule(rule);
  }

  /** Settings whose result backprop cannot give. */
  public static PcOptimizer unconverged() {
    return fixed(0.3, 4);
  }

  public static Map<String, INDArray> gradientOf(Model model, MultiDataSet data) {
    Nd4j.getRandom().setSeed(99);
    Models.computeGradient(model, data.copy());
    Map<String, INDArray> copy = new TreeMap<>();
    model.gradient().gradientForVariable().forEach((key, view) -> copy.put(key, view.dup('c')));
    return copy;
  }

  public static Map<String, INDArray> gradientOf(Model model, DataSet data) {
    return gradientOf(model, data.toMultiDataSet());
  }

  /** Fits copies of the minibatches from a fixed seed, and returns how far the parameters moved. */
  @CanIgnoreReturnValue
  public static INDArray train(Model model, List<MultiDataSet> batches) {
    INDArray before = model.params().dup();
    Nd4j.getRandom().setSeed(99);
    for (MultiDataSet original : batches) {
      MultiDataSet batch = original.copy();
      if (model instanceof MultiLayerNetwork chain) {
        chain.fit(
            batch.getFeatures(0),
            batch.getLabels(0),
            batch.getFeaturesMaskArray(0),
            batch.getLabelsMaskArray(0));
      } else {
        ((ComputationGraph) model).fit(batch);
      }
    }
    return model.params().sub(before);
  }

  @CanIgnoreReturnValue
  public static INDArray train(Model model, DataSet... batches) {
    return train(model, Arrays.stream(batches).map(DataSet::toMultiDataSet).toList());
  }

  /** The largest difference, relative to the largest expected element. */
  public static double relativeError(INDArray actual, INDArray expected) {
    assertThat(actual.length()).isEqualTo(expected.length());
    double[] ours = Nd4j.toFlattened('c', actual).toDoubleVector();
    double[] theirs = Nd4j.toFlattened('c', expected).toDoubleVector();
    double worst = 0;
    double size = Double.MIN_NORMAL;
    for (int i = 0; i < ours.length; i++) {
      worst = Math.max(worst, Math.abs(ours[i] - theirs[i]));
      size = Math.max(size, Math.abs(theirs[i]));
    }
    return worst / size;
  }

  public static void assertClose(INDArray actual, INDArray expected, double tolerance) {
    assertThat(relativeError(actual, expected)).isLessThanOrEqualTo(tolerance);
  }

  public static void assertDiffers(INDArray actual, INDArray other) {
    assertThat(relativeError(actual, other)).isGreaterThan(1e-3);
  }

  /** Compares each parameter by itself. One whose true gradient is zero may hold rounding noise. */
  public static void assertClose(
      Map<String, INDArray> actual, Map<String, INDArray> expected, double tolerance) {
    assertThat(actual.keySet()).isEqualTo(expected.keySet());
    double largest =
        expected.values().stream()
            .mapToDouble(array -> array.amaxNumber().doubleValue())
            .max()
            .orElseThrow();
    assertThat(largest).isPositive();
    expected.forEach(
        (key, array) -> {
          if (array.amaxNumber().doubleValue() < 1e-12 * largest) {
            assertThat(actual.get(key).amaxNumber().doubleValue())
                .as(key)
                .isLessThan(tolerance * largest);
          } else {
            assertThat(relativeError(actual.get(key), array))
                .as(key)
                .isLessThanOrEqualTo(tolerance);
          }
        });
  }

  /** Central differences of a function of an array, which is changed in place and put back. */
  public static INDArray finiteDifferences(INDArray point, DoubleSupplier function) {
    double delta = 1e-6;
    INDArray slopes = Nd4j.create(DataType.DOUBLE, point.shape());
    new NdIndexIterator(point.shape())
        .forEachRemaining(
            index -> {
              double value = point.getDouble(index);
              point.putScalar(index, value + delta);
              double above = function.getAsDouble();
              point.putScalar(index, value - delta);
              slopes.putScalar(index, (above - function.getAsDouble()) / (2 * delta));
              point.putScalar(index, value);
            });
    return slopes;
  }

  /** What the work logs. */
  public static String logOf(Runnable work) {
    PrintStream original = System.err;
    ByteArrayOutputStream captured = new ByteArrayOutputStream();
    System.setErr(new PrintStream(captured, true, StandardCharsets.UTF_8));
    try {
      work.run();
    } finally {
      System.setErr(original);
    }
    return captured.toString(StandardCharsets.UTF_8);
  }

  /** Builds something on the portable kernels, which it then keeps. */
  public static <T> T onPortableKernels(Supplier<T> build) {
    return withProperty(KernelChoice.PORTABLE_PROPERTY, build);
  }

  /** Builds something on the general predictors, which it then keeps. */
  public static <T> T onGeneralPredictors(Supplier<T> build) {
    return withProperty(KernelChoice.GENERAL_PROPERTY, build);
  }

  private static <T> T withProperty(String name, Supplier<T> build) {
    String before = System.setProperty(name, "true");
    try {
      return build.get();
    } finally {
      System.setProperty(name, String.valueOf(before));
    }
  }

  /** Starts a test class's main method in a new JVM. */
  public static Process startJvm(Class<?> main, String... arguments) throws IOException {
    return startJvm(List.of(), Map.of(), main, arguments);
  }

  private static Process startJvm(
      List<String> flags, Map<String, String> environment, Class<?> main, String... arguments)
      throws IOException {
    List<String> command =
        new ArrayList<>(
            List.of(
                Path.of(System.getProperty("java.home"), "bin", "java").toString(),
                "-XX:TieredStopAtLevel=1",
                "-cp",
                System.getProperty("java.class.path")));
    command.addAll(flags);
    command.add(main.getName());
    command.addAll(List.of(arguments));
    ProcessBuilder process = new ProcessBuilder(command).redirectErrorStream(true);
    process.environment().putAll(environment);
    return process.start();
  }

  public static void runJvm(Class<?> main, String... arguments)
      throws IOException, InterruptedException {
    runJvm(List.of(), Map.of(), main, arguments);
  }

  /** Runs it to a good end, and returns what it printed. */
  @CanIgnoreReturnValue
  public static String runJvm(
      List<String> flags, Map<String, String> environment, Class<?> main, String... arguments)
      throws IOException, InterruptedException {
    Process process = startJvm(flags, environment, main, arguments);
    String output = new String(process.getInputStream().readAllBytes(), StandardCharsets.UTF_8);
    assertThat(process.waitFor()).as(output).isZero();
    return output;
  }
}

package org.dl4jpc.optim.internal.kernel;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;
import static org.assertj.core.api.Assertions.withinPercentage;
import static org.dl4jpc.optim.testing.Batches.noise;
import static org.dl4jpc.optim.testing.Batches.shares;
import static org.dl4jpc.optim.testing.Checks.assertClose;
import static org.dl4jpc.optim.testing.Checks.finiteDifferences;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.DoubleSummaryStatistics;
import java.util.List;
import java.util.SplittableRandom;
import java.util.function.DoubleSupplier;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.function.ToDoubleFunction;
import java.util.stream.IntStream;
import org.dl4jpc.optim.internal.kernel.check.KernelCheck;
import org.dl4jpc.optim.internal.kernel.portable.PortableKernels;
import org.dl4jpc.optim.internal.predictor.RandomState;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.activations.IActivation;
import org.nd4j.linalg.activations.impl.ActivationSoftmax;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.iter.NdIndexIterator;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.indexing.NDArrayIndex;
import org.nd4j.linalg.lossfunctions.impl.LossMCXENT;
import org.nd4j.linalg.ops.transforms.Transforms;

/** What both kinds of kernel must compute. The right answers are plain loops over doubles. */
public abstract class KernelContract {
  private static final double ROUNDING = 3e-6;

  protected final Kernels kernels = kernels();

  protected abstract Kernels kernels();

  protected Tensor tensor(INDArray values) {
    Tensor tensor = kernels.tensor();
    kernels.load(values.castTo(DataType.FLOAT), tensor);
    return tensor;
  }

  private void assertHolds(Tensor actual, INDArray expected) {
    assertThat(actual.shape()).isEqualTo(expected.shape());
    assertClose(kernels.toArray(actual), expected, ROUNDING);
  }

  @Test
  void loadsAnyLayoutAndKeepsTheExamplesLast() {
    INDArray big = noise(1, 40, 6, 3, 35).castTo(DataType.FLOAT);
    for (INDArray array :
        List.of(
            big,
            big.dup('f'),
            big.permute(1, 0, 3, 2),
            big.get(NDArrayIndex.interval(2, 5)),
            big.get(NDArrayIndex.all(), NDArrayIndex.interval(1, 3)),
            big.get(NDArrayIndex.all(), NDArrayIndex.interval(2, 3)),
            big.get(NDArrayIndex.interval(7, 8)),
            big.reshape(240, 1, 3, 35),
            big.reshape(40, 18, 35, 1).dup('f'),
            big.reshape(240, 105).getColumn(3, true),
            noise(2, 1, 5),
            noise(3, 5))) {
      Tensor tensor = kernels.tensor();
      kernels.load(array, tensor);
      assertHolds(tensor, array);
    }
    assertThat(
            tensor(Nd4j.createFromArray(new float[][] {{1, 2, 3}, {4, 5, 6}}))
                .flat()
                .toFloatVector())
        .containsExactly(1, 4, 2, 5, 3, 6);
  }

  @Test
  void passesTheChecksThatUsersRun() {
    assertThat(KernelCheck.of(kernels))
        .allSatisfy(check -> assertThat(check.failureOn(kernels)).as(check.name()).isEmpty());
  }

  @Test
  void combinesAndMultipliesInPlace() {
    Tensor x = tensor(noise(1, 3, 5));
    Tensor y = tensor(noise(2, 3, 5));
    kernels.combine(2, x, -0.5, y, y);
    INDArray combined = noise(1, 3, 5).mul(2).sub(noise(2, 3, 5).mul(0.5));
    assertHolds(y, combined);
    kernels.multiply(x, y, x);
    assertHolds(x, combined.mul(noise(1, 3, 5)));
  }

  @ParameterizedTest
  @CsvSource({"1, 1, 1", "1, 7, 3", "7, 1, 3", "7, 3, 1", "70, 130, 90", "300, 20, 400"})
  void multipliesMatricesEitherWayRound(int rows, int columns, int inner) {
    INDArray a = noise(1, rows, inner);
    INDArray b = noise(2, inner, columns);
    for (boolean flipA : new boolean[] {false, true}) {
      for (boolean flipB : new boolean[] {false, true}) {
        Tensor out = kernels.tensor().resize(columns, rows);
        kernels.product(
            tensor(flipA ? a : a.transpose()),
            flipA,
            tensor(flipB ? b : b.transpose()),
            flipB,
            out);
        assertHolds(out, a.mmul(b).transpose());
      }
    }
  }

  @ParameterizedTest
  @EnumSource(
      mode = EnumSource.Mode.EXCLUDE,
      names = {"SOFTMAX", "RRELU", "IDENTITY"})
  void activatesAsDl4jDoesAlsoAtTheKinks(Activation activation) {
    INDArray bias = Nd4j.zeros(DataType.DOUBLE, 1, 9).putScalar(8, 0.5);
    INDArray x = noise(1, 4, 9).muli(3);
    x.getRow(0).assign(Nd4j.createFromArray(0, -12, 12, 1, -1, 2.5, -2.5, 6, 0.1));
    IActivation function = activation.getActivationFunction();
    Tensor values = tensor(x);
    Tensor slope = kernels.tensor();
    kernels.activate(function, values, tensor(bias), values, slope);
    assertHolds(values, function.getActivation(x.add(bias), true));
    assertHolds(slope, function.backprop(x.add(bias), Nd4j.onesLike(x)).getFirst());
  }

  @Test
  void scalesAndSumsRows() {
    INDArray x = noise(1, 7, 3);
    Tensor out = kernels.tensor();
    kernels.scaleRows(tensor(x), tensor(noise(2, 1, 3)), tensor(noise(3, 1, 3)), out);
    assertHolds(out, x.mul(noise(2, 1, 3)).add(noise(3, 1, 3)));
    kernels.sumRows(tensor(x), null, out.resize(1, 3));
    assertHolds(out, x.sum(true, 0));
    kernels.sumRows(tensor(x), tensor(noise(4, 7, 3)), out);
    assertHolds(out, x.mul(noise(4, 7, 3)).sum(true, 0));
  }

  @Test
  void standardizesAndSendsErrorsBack() {
    INDArray x = noise(1, 6, 2).addi(2);
    INDArray error = noise(2, 6, 2);
    INDArray scale = noise(3, 1, 2);
    Supplier<INDArray> standardized =
        () -> x.sub(x.mean(true, 0)).div(Transforms.sqrt(x.var(false, 0).add(0.1)).reshape(1, 2));
    RowStatistics statistics = new RowStatistics(kernels, 2);
    Tensor out = kernels.tensor();
    kernels.standardize(tensor(x), 0.1, statistics, out);
    assertHolds(out, standardized.get());
    Tensor back = kernels.tensor();
    kernels.standardizeBack(tensor(error), out, tensor(scale), statistics, back);
    assertHolds(
        back,
        finiteDifferences(
            x, () -> standardized.get().mul(scale).mul(error).sumNumber().doubleValue()));
  }

  @ParameterizedTest
  @ValueSource(ints = {4, 1500})
  void givesTheSoftmaxItsLossAndItsErrors(int examples) {
    INDArray logits = noise(1, examples, 3).muli(5);
    INDArray labels = shares(2, examples, 3);
    IActivation softmax = new ActivationSoftmax();
    Scalar loss = kernels.scalar();
    Tensor probabilities = tensor(logits.add(100));
    kernels.softmax(probabilities, probabilities);
    assertClose(kernels.toArray(probabilities), softmax.getActivation(logits.dup(), true), 1e-5);
    kernels.addCrossEntropy(probabilities, tensor(labels), 1e-4, loss);
    assertThat(loss.read())
        .isCloseTo(
            new LossMCXENT(1e-4, null).computeScore(labels, logits, softmax, null, false),
            withinPercentage(1e-3));
    Tensor error = tensor(labels);
    kernels.softmaxBack(error, probabilities, error);
    assertClose(kernels.toArray(error), softmax.backprop(logits.dup(), labels).getFirst(), 1e-4);
  }

  @Test
  void givesTheBinaryCrossEntropyOfClippedOdds() {
    Tensor losses = kernels.tensor();
    Tensor slopes = kernels.tensor();
    kernels.binaryEntropy(
        tensor(Nd4j.createFromArray(0.5, 0, 0.75)),
        tensor(Nd4j.createFromArray(1.0, 1, 0.25)),
        0.125,
        losses,
        slopes);
    assertHolds(
        losses,
        Nd4j.createFromArray(
            Math.log(2), Math.log(8), -0.25 * Math.log(0.75) + 0.75 * Math.log(4)));
    assertHolds(slopes, Nd4j.createFromArray(-2, -8, 8.0 / 3));
  }

  @Test
  void addsTermsInOrderSoThatLargeOnesCancelFirst() {
    Tensor large = tensor(noise(3, 90, 300).muli(1e6));
    Tensor out = kernels.tensor();
    Tensor twice = tensor(noise(1, 90, 300));
    Sum small = Sum.of(-0.5, twice).plus(1, tensor(noise(2, 90, 300)));
    kernels.evaluate(
        Sum.of(1, large)
            .plus(-1, tensor(noise(3, 90, 300).muli(1e6)))
            .plus(0.75, twice)
            .plusAll(-0.5, small),
        out);
    INDArray expected = noise(1, 90, 300).subi(noise(2, 90, 300).muli(0.5));
    assertHolds(out, expected);
    kernels.addProduct(tensor(noise(4, 90, 300)), tensor(noise(5, 90, 300)), out);
    assertHolds(out, expected.addi(noise(4, 90, 300).muli(noise(5, 90, 300))));
  }

  @Test
  void copiesSlicedPermutedReversedAndRepeatedViews() {
    INDArray x = noise(1, 33, 20, 40);
    Tensor out = kernels.tensor().resize(40, 2, 5, 33);
    kernels.copy(
        tensor(x).asLogical().range(1, 3, 5).reverse(1).permute(2, 1, 0).repeat(1, 2),
        out.asLogical());
    INDArray expected = Nd4j.create(DataType.DOUBLE, out.shape());
    new NdIndexIterator(out.shape())
        .forEachRemaining(at -> expected.putScalar(at, x.getDouble(at[3], 7 - at[2], at[0])));
    assertHolds(out, expected);
  }

  @Test
  void multipliesStridedBatchesAndAddsToAResult() {
    Tensor a = tensor(noise(1, 2 * 4 * 3 * 5));
    Tensor b = tensor(noise(2, 2 * 6 * 3 * 5));
    Tensor out = kernels.tensor().resize(2 * 3 * 6 * 4);
    View left = a.as(2, 4, 3, 5).permute(0, 2, 1, 3);
    View right = b.as(2, 6, 3, 5).permute(0, 2, 3, 1);
    View result = out.as(2, 3, 6, 4).transpose();
    kernels.product(left, right, false, result);
    kernels.product(
        left.at(0, 1).at(0, 2), right.at(0, 1).at(0, 2), true, result.at(0, 1).at(0, 2));
    INDArray as = noise(1, 2, 4, 3, 5);
    INDArray bs = noise(2, 2, 6, 3, 5);
    INDArray expected = Nd4j.create(DataType.DOUBLE, 2, 3, 6, 4);
    new NdIndexIterator(expected.shape())
        .forEachRemaining(
            at ->
                expected.putScalar(
                    at,
                    (at[0] == 1 && at[1] == 2 ? 2 : 1)
                        * IntStream.range(0, 5)
                            .mapToDouble(
                                k ->
                                    as.getDouble(at[0], at[3], at[1], k)
                                        * bs.getDouble(at[0], at[2], at[1], k))
                            .sum()));
    assertHolds(out, expected.reshape(-1));
  }

  @Test
  void gathersColumnsAndScattersTheirErrors() {
    Tensor table = tensor(Nd4j.createFromArray(new float[][] {{1, 2}, {3, 4}, {5, 6}}));
    Tensor out = kernels.tensor().resize(3, 2);
    Indices indices = kernels.indices();
    assertThat(indices.load(tensor(Nd4j.createFromArray(2, 0, 2.5)), 3)).isEmpty();
    indices.gather(table, out);
    assertHolds(out, Nd4j.createFromArray(new float[][] {{5, 6}, {1, 2}, {5, 6}}));
    assertThat(indices.load(tensor(Nd4j.createFromArray(1, Double.NaN, 1)), 3)).isEmpty();
    indices.scatter(out, table);
    assertHolds(table, Nd4j.createFromArray(new float[][] {{1, 2}, {10, 12}, {0, 0}}));
  }

  @Test
  void indicesAreCheckedAndGiveOneHotColumns() {
    Indices indices = kernels.indices();
    Tensor out = kernels.tensor().resize(2, 3);

    assertThat(indices.load(tensor(Nd4j.createFromArray(1, -2)), 3)).hasValue(-2);
    assertThat(indices.load(tensor(Nd4j.createFromArray(1, 3)), 3)).hasValue(3);
    assertThat(indices.load(tensor(Nd4j.createFromArray(2, 0)), 3)).isEmpty();
    indices.oneHot(out);
    assertHolds(out, Nd4j.createFromArray(new float[][] {{0, 0, 1}, {1, 0, 0}}));
  }

  /** Large enough to be cut into tiles, and shared between threads. */
  @ParameterizedTest
  @ValueSource(ints = {1, 24})
  void slidesOverLargeImagesAsThePortableKernelsDoInDoubles(int examples) {
    Window window =
        new Window(new Window.Axis(20, 3, 1, 1, 1, 20), new Window.Axis(17, 3, 2, 1, 1, 9), false);
    Function<Kernels, List<INDArray>> results =
        on -> {
          Function<INDArray, Tensor> load =
              array -> {
                Tensor tensor = on.tensor();
                on.load(array.castTo(DataType.FLOAT), tensor);
                return tensor;
              };
          Tensor images = load.apply(noise(1, examples, 7, 20, 17));
          Tensor error = load.apply(noise(2, examples, 14, 20, 9));
          Tensor out = on.tensor();
          List<INDArray> all = new ArrayList<>();
          for (int depth : new int[] {63, 9}) {
            Convolver convolver =
                depth == 9
                    ? on.depthwiseConvolver(window, each -> each.as(7, 2, 9), 2)
                    : on.convolver(window);
            Tensor weights = load.apply(noise(3, depth, 14));
            convolver.convolve(weights, images, out);
            all.add(on.toArray(out));
            convolver.sendBack(weights, error, out);
            all.add(on.toArray(out));
            convolver.weightGradient(images, error, weights);
            all.add(on.toArray(weights));
          }
          for (Pooler pooler : List.of(on.maxPooler(window), on.sumPooler(window, 0.5))) {
            pooler.pool(images, out);
            all.add(on.toArray(out));
            pooler.sendBack(load.apply(noise(4, examples, 7, 20, 9)), out);
            all.add(on.toArray(out));
          }
          return all;
        };
    List<INDArray> actual = results.apply(kernels);
    List<INDArray> expected = results.apply(new PortableKernels(DataType.DOUBLE));
    IntStream.range(0, expected.size())
        .forEach(i -> assertClose(actual.get(i), expected.get(i), 1e-5));
  }

  @Test
  void tellsHugeNumbersFromThoseThatAreNotFinite() {
    Scalar probe = kernels.scalar();
    INDArray values = Nd4j.valueArrayOf(new long[] {50, 100}, 3e38, DataType.FLOAT);
    probe.checkFinite(tensor(values));
    assertThat(probe.read()).isZero();
    for (double fault : new double[] {Double.NaN, Double.NEGATIVE_INFINITY}) {
      probe.clear();
      probe.checkFinite(tensor(values.putScalar(4321, fault)));
      assertThat(probe.read()).isNaN();
    }
  }

  @ParameterizedTest
  @CsvSource({"EXP, 2.7182818, 54.59815", "LOG, 0, 1.3862944", "INVERSE_ROOT, 1, 0.5"})
  void mapsByACurveInPlace(UnaryFunction curve, double atOne, double atFour) {
    Tensor x = tensor(Nd4j.createFromArray(1, 2.5));
    kernels.map(curve, 2, x, -1, x);
    assertHolds(x, Nd4j.createFromArray(atOne, atFour));
  }

  @Test
  void givesAdamsDirection() {
    Tensor out = kernels.tensor();
    kernels.adamDirection(2, tensor(noise(1, 2, 3)), 4, tensor(shares(2, 2, 3)), 0.5, out);
    assertHolds(out, noise(1, 2, 3).mul(2).div(Transforms.sqrt(shares(2, 2, 3).mul(4)).add(0.5)));
  }

  @Test
  void scalarsKeepTinyProductsAndFlagNaN() {
    Scalar scalar = kernels.scalar();
    Tensor tiny = tensor(Nd4j.valueArrayOf(new long[] {2, 2}, 1e-30, DataType.DOUBLE));
    scalar.addDot(1, tiny, tiny);
    assertThat(scalar.read()).isCloseTo(4e-60, withinPercentage(1e-3));
    Scalar other = kernels.scalar();
    other.addConstant(-3);
    scalar.raiseTo(-1, other);
    assertThat(scalar.read()).isEqualTo(3);
    other.flagPositive();
    assertThat(other.read()).isZero();
    other.addConstant(Double.NaN);
    other.flagPositive();
    assertThat(other.read()).isOne();
  }

  private static final Window WINDOW =
      new Window(new Window.Axis(6, 3, 2, 1, 1, 3), new Window.Axis(5, 2, 1, 1, 2, 5), false);

  /** The pixels under the window at a position; padding is given as the filler. */
  private static double[] under(
      INDArray images, long example, long channel, long y, long x, double filler) {
    return IntStream.range(0, 6)
        .mapToDouble(
            tap -> {
              long row = y * 2 - 1 + tap / 2;
              long column = x - 1 + tap % 2 * 2L;
              return row < 0 || row > 5 || column < 0 || column > 4
                  ? filler
                  : images.getDouble(example, channel, row, column);
            })
        .toArray();
  }

  private static INDArray eachOutput(int channels, ToDoubleFunction<long[]> value) {
    INDArray out = Nd4j.create(DataType.DOUBLE, 2, channels, 3, 5);
    new NdIndexIterator(out.shape())
        .forEachRemaining(at -> out.putScalar(at, value.applyAsDouble(at)));
    return out;
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void convolvesWithStridePaddingAndDilation(boolean withLayout) {
    INDArray images = noise(1, 2, 2, 6, 5);
    INDArray weights = noise(2, 12, 3);
    INDArray error = noise(3, 2, 3, 3, 5);
    Supplier<INDArray> convolved =
        () ->
            eachOutput(
                3,
                at ->
                    IntStream.range(0, 12)
                        .mapToDouble(
                            k ->
                                weights.getDouble(k, at[1])
                                    * under(images, at[0], k / 6, at[2], at[3], 0)[k % 6])
                        .sum());
    DoubleSupplier probe = () -> convolved.get().mul(error).sumNumber().doubleValue();
    Convolver convolver =
        withLayout
            ? kernels.convolver(WINDOW, each -> each.as(3, 2, 6))
            : kernels.convolver(WINDOW);
    Tensor out = kernels.tensor();
    convolver.sendBack(tensor(weights), tensor(error), out);
    assertHolds(out, finiteDifferences(images, probe));
    convolver.convolve(tensor(weights), tensor(images), out);
    assertHolds(out, convolved.get());
    convolver.weightGradient(tensor(images), tensor(error), out.resize(12, 3));
    assertHolds(out, finiteDifferences(weights, probe));
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void poolsWithStridePaddingAndDilation(boolean max) {
    INDArray images = noise(1, 2, 2, 6, 5);
    INDArray error = noise(3, 2, 2, 3, 5);
    Supplier<INDArray> pooled =
        () ->
            eachOutput(
                2,
                at -> {
                  DoubleSummaryStatistics pixels =
                      Arrays.stream(under(images, at[0], at[1], at[2], at[3], max ? -99 : 0))
                          .summaryStatistics();
                  return max ? pixels.getMax() : pixels.getAverage();
                });
    Pooler pooler = max ? kernels.maxPooler(WINDOW) : kernels.sumPooler(WINDOW, 1.0 / 6);
    Tensor out = kernels.tensor();
    pooler.pool(tensor(images), out);
    assertHolds(out, pooled.get());
    pooler.sendBack(tensor(error), out);
    assertHolds(
        out, finiteDifferences(images, () -> pooled.get().mul(error).sumNumber().doubleValue()));
  }

  /** The bounds are four standard errors of 20,000 draws. */
  @Test
  void drawsIndependentStandardNormalNumbersFromItsOwnGenerator() {
    Tensor out = kernels.tensor().resize(100, 200);
    RandomState before = RandomState.current();
    SplittableRandom random = new SplittableRandom(1);
    Function<SplittableRandom, INDArray> draw =
        source -> {
          kernels.fillNormal(source, out);
          return out.flat().dup();
        };
    INDArray first = draw.apply(random);
    INDArray second = draw.apply(random);

    assertThat(first.meanNumber().doubleValue()).isCloseTo(0, within(0.03));
    assertThat(first.mul(first).meanNumber().doubleValue()).isCloseTo(1, within(0.04));
    assertThat(first.mul(second).meanNumber().doubleValue()).isCloseTo(0, within(0.03));
    assertThat(draw.apply(new SplittableRandom(1))).isEqualTo(first);
    assertThat(RandomState.current()).isEqualTo(before);
  }

  @Test
  void theFirstOfEqualMaximaTakesTheError() {
    Window.Axis axis = new Window.Axis(2, 2, 2, 0, 1, 1);
    Pooler pooler = kernels.maxPooler(new Window(axis, axis, false));
    Tensor out = kernels.tensor();
    pooler.pool(tensor(Nd4j.createFromArray(-1f, -0f, 0f, 0f).reshape(1, 1, 2, 2)), out);
    pooler.sendBack(tensor(Nd4j.ones(1, 1, 1, 1)), out);
    assertThat(out.flat().toFloatVector()).containsExactly(0, 1, 0, 0);
  }
}

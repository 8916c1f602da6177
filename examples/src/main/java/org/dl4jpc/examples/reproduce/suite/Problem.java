package org.dl4jpc.examples.reproduce.suite;

import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.function.Function;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.commons.lang3.ArrayUtils;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.api.MultiDataSet;
import org.nd4j.linalg.factory.Nd4j;

/**
 * Generated data. Each has noise in its labels, so that the best loss is well above zero and a
 * ratio of two losses means something.
 */
public enum Problem {
  /** Two noisy bits, and whether they differ. */
  XOR,
  /** A point on one of three spiral arms. */
  SPIRALS,
  /** Sixteen features, classified in four by a hidden random network. */
  TEACHER,
  /** A smooth function of four numbers. */
  CURVE,
  /** The same, with labels near 100. */
  LARGE_CURVE,
  /** Sixteen features made from three causes, to be given back. */
  CAUSES,
  /** One number, and a point on either of two lines. */
  FORK,
  /** Both the teacher's class and the curve. */
  CLASS_AND_CURVE,
  /** An 8 × 8 image of a bar in one of four directions. */
  BARS,
  /** At each of six times, the symbol of the time before. */
  ECHO,
  /** The commonest symbol of a masked series. */
  MAJORITY,
  /** The symbols of a series, in reverse. */
  REVERSAL;

  private static final int SYMBOLS = 4;
  private static final int TIMES = 6;
  private static final double WRONG_LABELS = 0.05;
  private static final double[] TEACHER_WEIGHTS = normal(new Random(7), 16 * SYMBOLS * 2, 0.25);

  MultiDataSet draw(Random random, int examples) {
    List<Sample> samples = Stream.generate(() -> sample(random)).limit(examples).toList();
    Sample first = samples.get(0);
    INDArray[] labels =
        IntStream.range(0, first.labels().size())
            .mapToObj(i -> stack(samples, sample -> sample.labels().get(i)))
            .toArray(INDArray[]::new);
    INDArray[] masks =
        this == MAJORITY
            ? new INDArray[] {stack(samples, sample -> mask(sample.features()))}
            : null;
    return new org.nd4j.linalg.dataset.MultiDataSet(
        new INDArray[] {stack(samples, Sample::features)},
        labels,
        masks,
        new INDArray[labels.length]);
  }

  /** One example's numbers, in row-major order. */
  @SuppressWarnings("ArrayRecordComponent") // Never compared.
  private record Block(double[] values, long... shape) {
    static Block row(double... values) {
      return new Block(values, values.length);
    }
  }

  private record Sample(Block features, List<Block> labels) {
    Sample(Block features, Block labels) {
      this(features, List.of(labels));
    }
  }

  private Sample sample(Random random) {
    return switch (this) {
      case XOR -> {
        int a = random.nextInt(2);
        int b = random.nextInt(2);
        yield new Sample(
            Block.row(a + random.nextGaussian(0, 0.1), b + random.nextGaussian(0, 0.1)),
            label(a ^ b, 2, random));
      }
      case SPIRALS -> {
        int arm = random.nextInt(3);
        double radius = random.nextDouble(0.3, 2);
        double angle = 2 * Math.PI * arm / 3 + 2 * radius + random.nextGaussian(0, 0.2);
        yield new Sample(
            Block.row(radius * Math.cos(angle), radius * Math.sin(angle)), label(arm, 3, random));
      }
      case TEACHER, CLASS_AND_CURVE -> {
        double[] x = normal(random, 16, 1);
        Block label = label(teach(x), SYMBOLS, random);
        yield new Sample(
            Block.row(x),
            this == TEACHER ? List.of(label) : List.of(label, Block.row(curve(x, random))));
      }
      case CURVE, LARGE_CURVE -> {
        double[] x = normal(random, 4, 1);
        yield new Sample(
            Block.row(x),
            Block.row(this == CURVE ? curve(x, random) : 100 + 20 * curve(x, random)));
      }
      case CAUSES -> {
        double[] causes = normal(random, 3, 1);
        double[] x =
            IntStream.range(0, 16)
                .mapToDouble(i -> Math.tanh(3 * dot(causes, 3 * i)) + random.nextGaussian(0, 0.2))
                .toArray();
        yield new Sample(Block.row(x), Block.row(x));
      }
      case FORK -> {
        double x = random.nextDouble(-1, 1);
        double side = random.nextBoolean() ? 0.5 : -0.5;
        yield new Sample(
            Block.row(x),
            Block.row(
                side + random.nextGaussian(0, 0.05), side * x + random.nextGaussian(0, 0.05)));
      }
      case BARS -> bar(random);
      case ECHO, MAJORITY, REVERSAL -> series(random);
    };
  }

  private static Sample bar(Random random) {
    int direction = random.nextInt(4);
    int[] step = new int[][] {{0, 1}, {1, 0}, {1, 1}, {1, -1}}[direction];
    int row = random.nextInt(8);
    int column = random.nextInt(8);
    double[] pixels = normal(random, 64, 0.25);
    for (int i = 0; i < 5; i++) {
      pixels[Math.floorMod(row + i * step[0], 8) * 8 + Math.floorMod(column + i * step[1], 8)] += 1;
    }
    return new Sample(new Block(pixels, 1, 8, 8), label(direction, 4, random));
  }

  private Sample series(Random random) {
    int length = this == MAJORITY ? random.nextInt(3, TIMES + 1) : this == REVERSAL ? 3 : TIMES;
    int[] symbols = random.ints(length, 0, SYMBOLS).toArray();
    if (this == MAJORITY) {
      double[] counts = new double[SYMBOLS];
      Arrays.stream(symbols).forEach(symbol -> counts[symbol]++);
      return new Sample(oneHot(symbols, TIMES), label(largest(counts), SYMBOLS, random));
    }
    int[] wanted =
        IntStream.range(0, length)
            .map(time -> symbols[this == ECHO ? Math.max(0, time - 1) : length - 1 - time])
            .map(symbol -> sometimesWrong(symbol, SYMBOLS, random))
            .toArray();
    return new Sample(oneHot(symbols, length), oneHot(wanted, length));
  }

  private static Block oneHot(int[] symbols, int times) {
    double[] values = new double[SYMBOLS * times];
    for (int time = 0; time < symbols.length; time++) {
      values[symbols[time] * times + time] = 1;
    }
    return new Block(values, SYMBOLS, times);
  }

  /** 1 at the times that hold a symbol. */
  private static Block mask(Block series) {
    double[] present = new double[TIMES];
    for (int i = 0; i < series.values().length; i++) {
      present[i % TIMES] += series.values()[i];
    }
    return Block.row(present);
  }

  private static Block label(int right, int classes, Random random) {
    double[] values = new double[classes];
    values[sometimesWrong(right, classes, random)] = 1;
    return Block.row(values);
  }

  private static int sometimesWrong(int right, int classes, Random random) {
    return random.nextDouble() < WRONG_LABELS
        ? (right + random.nextInt(1, classes)) % classes
        : right;
  }

  private static int teach(double[] x) {
    return largest(
        IntStream.range(0, SYMBOLS)
            .mapToDouble(i -> 2 * dot(x, 32 * i) + Math.abs(dot(x, 32 * i + 16)))
            .toArray());
  }

  private static double curve(double[] x, Random random) {
    return Math.sin(1.5 * x[0]) + 0.5 * x[1] * x[2] + 0.3 * x[3] + random.nextGaussian(0, 0.3);
  }

  private static double dot(double[] x, int firstWeight) {
    return IntStream.range(0, x.length)
        .mapToDouble(i -> x[i] * TEACHER_WEIGHTS[firstWeight + i])
        .sum();
  }

  private static int largest(double[] values) {
    return IntStream.range(0, values.length)
        .reduce((best, i) -> values[i] > values[best] ? i : best)
        .orElseThrow();
  }

  private static double[] normal(Random random, int count, double deviation) {
    return DoubleStream.generate(() -> random.nextGaussian(0, deviation)).limit(count).toArray();
  }

  private static INDArray stack(List<Sample> samples, Function<Sample, Block> part) {
    double[] values =
        samples.stream().map(part).map(Block::values).flatMapToDouble(Arrays::stream).toArray();
    long[] shape =
        ArrayUtils.addAll(new long[] {samples.size()}, part.apply(samples.get(0)).shape());
    return Nd4j.createFromArray(values).castTo(DataType.FLOAT).reshape(shape);
  }
}

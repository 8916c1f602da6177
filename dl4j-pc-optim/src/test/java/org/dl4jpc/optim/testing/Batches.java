package org.dl4jpc.optim.testing;

import java.util.Random;
import java.util.stream.DoubleStream;
import org.nd4j.common.util.ArrayUtil;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.dataset.api.MultiDataSet;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.ops.transforms.Transforms;

/** Seeded data that leaves ND4J's generator alone. */
public final class Batches {
  private Batches() {}

  public static INDArray noise(long seed, long... shape) {
    Random random = new Random(seed);
    return Nd4j.createFromArray(
            DoubleStream.generate(random::nextGaussian).limit(ArrayUtil.prodLong(shape)).toArray())
        .reshape(shape);
  }

  /** Positive numbers that sum to 1 along dimension 1. */
  public static INDArray shares(long seed, long... shape) {
    INDArray positive = Transforms.exp(noise(seed, shape));
    return positive.divi(positive.sum(true, 1));
  }

  /** Five examples for the MLPs. */
  public static DataSet rows(long seed) {
    return new DataSet(noise(seed, 5, 4), shares(seed + 100, 5, 3));
  }

  public static DataSet images(long seed) {
    return new DataSet(noise(seed, 4, 2, 6, 6), shares(seed + 100, 4, 3));
  }

  public static DataSet series(long seed, int length) {
    return new DataSet(noise(seed, 3, 4, length), shares(seed + 100, 3, 3, length));
  }

  public static MultiDataSet mixedData(long seed) {
    return multi(
        new INDArray[] {noise(seed, 3, 2, 4, 4), noise(seed + 50, 3, 4, 3)},
        shares(seed + 100, 3, 3));
  }

  public static MultiDataSet multi(INDArray[] features, INDArray... labels) {
    return new org.nd4j.linalg.dataset.MultiDataSet(features, labels);
  }
}

package org.dl4jpc.optim.samediff;

import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.stream.DoubleStream;
import org.apache.commons.lang3.ArrayUtils;
import org.apache.commons.math3.util.MathArrays;
import org.nd4j.autodiff.samediff.SDVariable;
import org.nd4j.autodiff.samediff.SameDiff;
import org.nd4j.autodiff.samediff.TrainingConfig;
import org.nd4j.common.util.ArrayUtil;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.MultiDataSet;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.learning.config.IUpdater;
import org.nd4j.linalg.learning.config.Sgd;
import org.nd4j.linalg.util.FeatureUtil;

/** A graph in the making, with seeded weights and a minibatch for its placeholders. */
final class Sketch {
  static final int EXAMPLES = 3;

  final SameDiff sd = SameDiff.create();
  final DataType type;
  final Map<String, INDArray> data = new LinkedHashMap<>();
  private final Random random;

  Sketch(DataType type, long seed) {
    this.type = type;
    random = new Random(seed);
  }

  INDArray numbers(long... shape) {
    double[] values =
        random.doubles(Arrays.stream(shape).reduce(1, Math::multiplyExact), -1, 1).toArray();
    return Nd4j.createFromArray(values).reshape('c', shape).castTo(type).dup('c');
  }

  SDVariable weights(long... shape) {
    return sd.var("w" + sd.getVariables().size(), numbers(shape));
  }

  SDVariable constant(long... shape) {
    return sd.constant(numbers(shape));
  }

  SDVariable feed(INDArray array) {
    String name = "x" + data.size();
    long[] shape = array.shape().clone();
    shape[0] = -1;
    data.put(name, array);
    return sd.placeHolder(name, array.dataType(), shape);
  }

  /** A placeholder with this shape for each example. */
  SDVariable input(long... shape) {
    return feed(numbers(ArrayUtils.insert(0, shape, EXAMPLES)));
  }

  /** Values that errors must pass on their way to some weights. */
  SDVariable hidden(long... shape) {
    return input(shape).mul(weights(shape));
  }

  SDVariable indices(int bound, long... shape) {
    long[] full = ArrayUtils.insert(0, shape, EXAMPLES);
    return feed(
        Nd4j.createFromArray(random.ints(ArrayUtil.prodLong(full), 0, bound).toArray())
            .reshape('c', full));
  }

  SDVariable oneHot(int classes) {
    return feed(
        FeatureUtil.toOutcomeMatrix(random.ints(EXAMPLES, 0, classes).toArray(), classes)
            .castTo(type));
  }

  SDVariable dense(SDVariable x, int inputs, int outputs) {
    return x.mmul(weights(inputs, outputs)).add(weights(outputs));
  }

  /** Ends the graph with a loss that every element of a variable has a different say in. */
  void score(SDVariable result) {
    sd.setLossVariables(sd.math.sin(result.castTo(type).add(0.5)).sum());
  }

  TrainingConfig.Builder config(IUpdater updater) {
    return TrainingConfig.builder()
        .updater(updater)
        .dataSetFeatureMapping(List.copyOf(data.keySet()))
        .markLabelsUnused();
  }

  MultiDataSet minibatch() {
    return new MultiDataSet(
        data.values().stream().map(INDArray::dup).toArray(INDArray[]::new), new INDArray[0]);
  }

  List<String> weightNames() {
    return sd.variables().stream()
        .filter(
            variable ->
                variable.getVariableType() == org.nd4j.autodiff.samediff.VariableType.VARIABLE)
        .map(SDVariable::name)
        .toList();
  }

  /** All weights, one after another. */
  double[] parameters() {
    return weightNames().stream()
        .flatMapToDouble(name -> Arrays.stream(flat(sd.getVariable(name).getArr())))
        .toArray();
  }

  static double[] flat(INDArray array) {
    return array.castTo(DataType.DOUBLE).dup('c').data().asDouble();
  }

  /** By the graph's own forward pass. */
  double loss() {
    Nd4j.getRandom().setSeed(1);
    return sd.output(data, sd.getLossVariables()).values().stream()
        .mapToDouble(loss -> loss.sumNumber().doubleValue())
        .sum();
  }

  double[] finiteDifferences() {
    DoubleStream.Builder slopes = DoubleStream.builder();
    for (String name : weightNames()) {
      INDArray weights = sd.getVariable(name).getArr();
      INDArray row = weights.reshape(weights.length());
      for (int i = 0; i < row.length(); i++) {
        double start = row.getDouble(i);
        row.putScalar(i, start + 1e-6);
        double ahead = loss();
        row.putScalar(i, start - 1e-6);
        slopes.add((ahead - loss()) / 2e-6);
        row.putScalar(i, start);
      }
    }
    return slopes.build().toArray();
  }

  /** What one update at the rate 1 takes off the weights. */
  double[] gradientOfFit() {
    double[] before = parameters();
    sd.setTrainingConfig(config(new Sgd(1)).build());
    Nd4j.getRandom().setSeed(1);
    sd.fit(minibatch());
    return MathArrays.ebeSubtract(before, parameters());
  }
}

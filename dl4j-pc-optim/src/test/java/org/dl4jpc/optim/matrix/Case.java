package org.dl4jpc.optim.matrix;

import static org.dl4jpc.optim.testing.Batches.multi;
import static org.dl4jpc.optim.testing.Batches.noise;
import static org.dl4jpc.optim.testing.Batches.shares;
import static org.dl4jpc.optim.testing.Nets.base;
import static org.dl4jpc.optim.testing.Nets.chain;

import java.util.Arrays;
import java.util.List;
import java.util.function.LongFunction;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.apache.commons.lang3.ArrayUtils;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.nn.conf.RNNFormat;
import org.deeplearning4j.nn.conf.inputs.InputType;
import org.deeplearning4j.nn.conf.layers.Layer;
import org.deeplearning4j.nn.conf.layers.OutputLayer;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.api.MultiDataSet;
import org.nd4j.linalg.lossfunctions.LossFunctions.LossFunction;

/**
 * One row of the model matrix.
 *
 * @param stockFault why stock DL4J cannot train it, or null if it can
 * @param strictFault why the rules that move values do not approach backprop on it, or null
 */
record Case(
    String name,
    Supplier<Model> model,
    LongFunction<MultiDataSet> data,
    String stockFault,
    String strictFault) {
  /**
   * Labels are made to fit the model's outputs. The shapes of the inputs leave out the examples.
   */
  static Case of(String name, Supplier<Model> model, long[]... inputs) {
    return withFeatures(
        name,
        model,
        seed ->
            IntStream.range(0, inputs.length)
                .mapToObj(i -> noise(seed + 10L * i, ArrayUtils.addAll(new long[] {3}, inputs[i])))
                .toArray(INDArray[]::new));
  }

  static Case withFeatures(String name, Supplier<Model> model, LongFunction<INDArray[]> features) {
    return withData(
        name,
        model,
        seed -> {
          INDArray[] inputs = features.apply(seed);
          Model probe = model.get();
          INDArray[] outputs =
              probe instanceof MultiLayerNetwork chain
                  ? new INDArray[] {chain.output(inputs[0])}
                  : ((ComputationGraph) probe).output(inputs);
          return multi(
              inputs,
              Arrays.stream(outputs)
                  .map(output -> shares(seed + 100, output.shape()))
                  .toArray(INDArray[]::new));
        });
  }

  static Case withData(String name, Supplier<Model> model, LongFunction<MultiDataSet> data) {
    return new Case(name, model, data, null, null);
  }

  /** A chain that reads data of an input type. */
  static Case on(String name, InputType input, Supplier<Layer[]> layers) {
    long[] shape = input.getShape(false);
    if (input instanceof InputType.InputTypeRecurrent series) {
      long[] featuresFirst = {series.getSize(), series.getTimeSeriesLength()};
      shape =
          series.getFormat() == RNNFormat.NCW
              ? featuresFirst
              : new long[] {featuresFirst[1], featuresFirst[0]};
    }
    return of(name, () -> chain(base(), input, layers.get()), shape);
  }

  /** The layers sit between a trainable layer, which needs their errors, and an output layer. */
  static Layer[] between(Layer first, Layer last, Layer... middle) {
    return Stream.of(new Layer[] {first}, middle, new Layer[] {last})
        .flatMap(Arrays::stream)
        .toArray(Layer[]::new);
  }

  static Layer[] layers(Layer... layers) {
    return layers;
  }

  static OutputLayer head() {
    return new OutputLayer.Builder(LossFunction.MSE).activation(Activation.TANH).nOut(2).build();
  }

  Case stockCannot(String reason) {
    return new Case(name, model, data, reason, strictFault);
  }

  Case strictDiffers(String reason) {
    return new Case(name, model, data, stockFault, reason);
  }

  List<MultiDataSet> batches() {
    return LongStream.rangeClosed(1, 3).mapToObj(data).toList();
  }

  @Override
  public String toString() {
    return name;
  }
}

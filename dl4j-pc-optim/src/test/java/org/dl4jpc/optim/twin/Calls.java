package org.dl4jpc.optim.twin;

import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.dl4jpc.optim.testing.Batches.noise;
import static org.dl4jpc.optim.testing.Batches.shares;
import static org.dl4jpc.optim.testing.Checks.fixed;
import static org.dl4jpc.optim.testing.Checks.rule;

import java.io.IOException;
import java.io.Serializable;
import java.io.UncheckedIOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.function.UnaryOperator;
import org.apache.commons.lang3.SerializationUtils;
import org.deeplearning4j.datasets.iterator.ExistingDataSetIterator;
import org.deeplearning4j.exception.DL4JException;
import org.deeplearning4j.nn.api.Layer;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.nn.conf.ConvolutionMode;
import org.deeplearning4j.nn.conf.dropout.Dropout;
import org.deeplearning4j.nn.conf.layers.ActivationLayer;
import org.deeplearning4j.nn.conf.layers.BaseOutputLayer;
import org.deeplearning4j.nn.conf.layers.BatchNormalization;
import org.deeplearning4j.nn.conf.layers.ConvolutionLayer;
import org.deeplearning4j.nn.conf.layers.DenseLayer;
import org.deeplearning4j.nn.conf.layers.GlobalPoolingLayer;
import org.deeplearning4j.nn.conf.layers.PoolingType;
import org.deeplearning4j.nn.conf.layers.SubsamplingLayer;
import org.deeplearning4j.nn.conf.weightnoise.DropConnect;
import org.deeplearning4j.nn.gradient.Gradient;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.deeplearning4j.optimize.api.BaseTrainingListener;
import org.deeplearning4j.util.ModelSerializer;
import org.dl4jpc.optim.PcModelSerializer;
import org.dl4jpc.optim.PcNetworks;
import org.dl4jpc.optim.PcOptimizer;
import org.dl4jpc.optim.Rule;
import org.dl4jpc.optim.internal.dl4j.Layers;
import org.dl4jpc.optim.internal.dl4j.Models;
import org.nd4j.common.primitives.Pair;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.dataset.api.iterator.DataSetIterator;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.lossfunctions.impl.LossMCXENT;
import org.nd4j.linalg.lossfunctions.impl.LossMSE;
import org.nd4j.linalg.schedule.ExponentialSchedule;
import org.nd4j.linalg.schedule.ISchedule;
import org.nd4j.linalg.schedule.ScheduleType;
import org.nd4j.shade.guava.collect.Maps;

/** The public calls that are drawn from. Each makes its random choices once, for both twins. */
final class Calls {
  private final Twins twins;
  private final Random random;
  private final Path file;

  Calls(Twins twins, Random random, Path file) {
    this.twins = twins;
    this.random = random;
    this.file = file;
  }

  /** Fixed prediction in any converged form, and Z-IL, give backprop's results. */
  static PcOptimizer exactOptimizer(Random random) {
    return pick(
        random,
        PcOptimizer.defaults(),
        PcOptimizer.defaults(),
        fixed(1, 6),
        rule(Rule.Z_IL).build(),
        PcOptimizer.builder().blockNodes(true).build(),
        fixed(0.9, 30).toBuilder().pathShortcut(true).build());
  }

  void makeOne() {
    Calls.<Runnable>pick(
            random,
            this::fit,
            this::fit,
            this::fit,
            this::fitEpoch,
            this::fitWithListener,
            this::output,
            this::score,
            this::stream,
            this::gradient,
            this::inputGradient,
            this::setParameters,
            this::setLearningRate,
            this::setLayerSetting,
            this::setLayerSetting,
            this::setLoss,
            this::copy,
            this::wrapAgain,
            this::fitBadBatch)
        .run();
  }

  @SafeVarargs
  private static <T> T pick(Random random, T... choices) {
    return choices[random.nextInt(choices.length)];
  }

  private DataSet data() {
    return twins.design.data().apply(random);
  }

  private void fit() {
    DataSet data = data();
    twins.ask(
        "fit",
        net -> {
          net.fit(data);
          return net.outputLayer().score();
        });
  }

  private void fitEpoch() {
    List<DataSet> epoch = List.of(data(), data());
    twins.change(
        "fit an epoch",
        net -> {
          DataSetIterator batches =
              new ExistingDataSetIterator(epoch.stream().map(DataSet::copy).toList());
          net.run(chain -> chain.fit(batches), graph -> graph.fit(batches));
        });
  }

  private void fitWithListener() {
    DataSet data = data();
    twins.ask(
        "fit with a listener",
        net -> {
          Map<String, Object> seen = new LinkedHashMap<>();
          net.model.setListeners(
              new BaseTrainingListener() {
                @Override
                public void onBackwardPass(Model model) {
                  seen.put("gradient " + seen.size(), Net.contents(model.gradient()));
                  for (Layer layer : net.layers()) {
                    if (layer.conf().getLayer() instanceof DenseLayer dense
                        && dense.getIDropout() == null
                        && !Layers.isFrozen(layer)) {
                      seen.put("input " + seen.size(), layer.input().castTo(DataType.FLOAT).dup());
                    }
                  }
                  seen.put("loss " + seen.size(), net.outputLayer().score());
                }
              });
          net.fit(data);
          net.model.setListeners(new ArrayList<>());
          return seen;
        });
  }

  private void output() {
    DataSet data = data();
    boolean training = random.nextInt(4) == 0;
    twins.ask("output", net -> net.output(data, training));
  }

  private void score() {
    DataSet data = data();
    twins.ask(
        "score",
        net -> {
          net.forgetLabels();
          return net.either(chain -> chain.score(data.copy()), graph -> graph.score(data.copy()));
        });
  }

  private void stream() {
    if (!twins.design.streams()) {
      return;
    }
    INDArray series = noise(random.nextLong(), 2, 4, random.nextInt(1, 3)).castTo(DataType.FLOAT);
    twins.ask(
        "rnnTimeStep",
        net -> {
          net.forgetLabels();
          net.clearMasks();
          return net.either(
              chain -> chain.rnnTimeStep(series.dup()),
              graph -> graph.rnnTimeStep(series.dup())[0]);
        });
  }

  private void gradient() {
    DataSet data = data();
    twins.ask(
        "computeGradientAndScore",
        net -> {
          net.run(
              MultiLayerNetwork::rnnClearPreviousState, ComputationGraph::rnnClearPreviousState);
          Models.computeGradient(net.model, data.copy().toMultiDataSet());
          net.clearMasks();
          return Net.contents(net.model.gradient());
        });
  }

  private void inputGradient() {
    DataSet data = data();
    // Over a frozen layer, stock DL4J fails on a workspace that has closed.
    if (twins.stock.model instanceof MultiLayerNetwork
        && !Layers.isFrozen(twins.stock.layers().get(0))) {
      twins.ask(
          "calculateGradients",
          net -> {
            Pair<Gradient, INDArray> answer =
                ((MultiLayerNetwork) net.model)
                    .calculateGradients(
                        data.getFeatures().dup(),
                        data.getLabels(),
                        data.getFeaturesMaskArray(),
                        data.getLabelsMaskArray());
            net.clearMasks();
            Map<String, Object> contents = Net.contents(answer.getFirst());
            contents.put("input", answer.getSecond());
            return contents;
          });
    }
  }

  private void setParameters() {
    long seed = random.nextLong();
    UnaryOperator<INDArray> shaken =
        array -> array.add(noise(seed, array.shape()).muli(0.05).castTo(array.dataType()));
    String key = pick(random, twins.stock.model.paramTable().keySet().toArray(String[]::new));
    int way = random.nextInt(6);
    twins.change(
        "set parameters, way " + way,
        net -> {
          Model model = net.model;
          Layer output = net.outputLayer();
          switch (way) {
            case 0 -> model.setParams(shaken.apply(model.params()));
            case 1 -> model.setParams(model.params().assign(shaken.apply(model.params())));
            case 2 -> model.setParam(key, shaken.apply(model.getParam(key)));
            case 3 ->
                model.setParamTable(
                    new LinkedHashMap<>(Maps.transformValues(model.paramTable(), shaken::apply)));
            case 4 -> output.setParams(shaken.apply(output.params()));
            default ->
                output.setParamTable(
                    new LinkedHashMap<>(
                        Maps.transformValues(
                            output.paramTable(),
                            array -> shaken.apply(array).dup(seed % 2 == 0 ? 'c' : 'f'))));
          }
        });
  }

  private void setLearningRate() {
    double rate = random.nextDouble(0.001, 0.05);
    boolean scheduled = random.nextBoolean();
    ISchedule schedule = new ExponentialSchedule(ScheduleType.ITERATION, rate, 0.95);
    twins.change(
        "setLearningRate",
        net -> {
          if (scheduled) {
            net.run(
                chain -> chain.setLearningRate(schedule), graph -> graph.setLearningRate(schedule));
          } else {
            net.run(chain -> chain.setLearningRate(rate), graph -> graph.setLearningRate(rate));
          }
        });
  }

  private void setLayerSetting() {
    int index = random.nextInt(twins.stock.layers().size() - 1);
    long seed = random.nextLong();
    twins.change(
        "change layer " + index + " by " + seed,
        net -> change(net.layers().get(index).conf().getLayer(), new Random(seed)));
  }

  private static void change(org.deeplearning4j.nn.conf.layers.Layer conf, Random random) {
    int size = random.nextInt(1, 3);
    Activation activation =
        pick(
            random,
            Activation.TANH,
            Activation.SIGMOID,
            Activation.IDENTITY,
            Activation.SOFTSIGN,
            Activation.SOFTMAX);
    int way = random.nextInt(4);
    if (conf instanceof ConvolutionLayer convolution) {
      switch (way) {
        case 0 -> convolution.setStride(new int[] {size, 1});
        case 1 -> convolution.getPadding()[1] = size - 1;
        case 2 ->
            convolution.setConvolutionMode(
                size == 1 ? ConvolutionMode.Same : ConvolutionMode.Truncate);
        default -> convolution.setDilation(new int[] {1, size});
      }
    } else if (conf instanceof SubsamplingLayer pooling) {
      pooling.setPoolingType(way < 2 ? PoolingType.MAX : PoolingType.AVG);
      pooling.setKernelSize(new int[] {size, 2});
    } else if (conf instanceof GlobalPoolingLayer pooling) {
      pooling.setPoolingType(way < 2 ? PoolingType.SUM : PoolingType.AVG);
    } else if (conf instanceof BatchNormalization norm) {
      norm.setEps(0.01 * size);
      norm.setDecay(0.2 * (way + 1));
    } else if (conf instanceof ActivationLayer layer && activation != Activation.SOFTMAX) {
      layer.setActivationFn(activation.getActivationFunction());
    } else if (conf instanceof DenseLayer dense) {
      switch (way) {
        case 0 -> dense.setIDropout(size == 1 ? null : new Dropout(0.8));
        case 1 -> dense.setWeightNoise(size == 1 ? null : new DropConnect(0.9));
        default -> dense.setActivationFn(activation.getActivationFunction());
      }
    }
  }

  private void setLoss() {
    int way = random.nextInt(5);
    INDArray weights = shares(random.nextLong(), 1, 3).muli(3).castTo(DataType.FLOAT);
    twins.change(
        "change the loss, way " + way,
        net -> {
          BaseOutputLayer conf = (BaseOutputLayer) net.outputLayer().conf().getLayer();
          if (way < 2 && conf.getLossFn() instanceof LossMCXENT entropy) {
            if (way == 0) {
              entropy.setWeights(weights.dup());
            } else {
              entropy.setSoftmaxClipEps(0.2);
            }
          } else {
            conf.setLossFn(way == 2 ? new LossMSE() : new LossMCXENT());
            conf.setActivationFn(
                (way == 2 ? Activation.IDENTITY : Activation.SOFTMAX).getActivationFunction());
          }
        });
  }

  private void copy() {
    int way = random.nextInt(3);
    twins.change(
        "copy, way " + way,
        net ->
            net.model =
                switch (way) {
                  case 0 -> net.<Model>either(MultiLayerNetwork::clone, ComputationGraph::clone);
                  case 1 -> serializeAndRead(net);
                  default -> saveAndLoad(net);
                });
  }

  /** DL4J reseeds from the clock, and leaves a stock network without its list of listeners. */
  private static Model serializeAndRead(Net net) {
    Net copy = new Net((Model) SerializationUtils.clone((Serializable) net.model));
    Nd4j.getRandom().setSeed(1);
    return PcNetworks.isWrapped(net.model)
        ? copy.model
        : copy.<Model>either(PcNetworks::unwrap, PcNetworks::unwrap);
  }

  private Model saveAndLoad(Net net) {
    try {
      if (PcNetworks.isWrapped(net.model)) {
        PcModelSerializer.save(net.model, file);
        return PcModelSerializer.load(file);
      }
      ModelSerializer.writeModel(net.model, file.toFile(), true);
      return net.model instanceof MultiLayerNetwork
          ? ModelSerializer.restoreMultiLayerNetwork(file.toFile())
          : ModelSerializer.restoreComputationGraph(file.toFile());
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private void wrapAgain() {
    PcOptimizer optimizer = exactOptimizer(random);
    boolean viaStock = random.nextBoolean();
    twins.change(
        "wrap again as " + optimizer,
        net -> {
          if (PcNetworks.isWrapped(net.model)) {
            net.model =
                optimizer.wrapModel(
                    viaStock
                        ? net.<Model>either(PcNetworks::unwrap, PcNetworks::unwrap)
                        : net.model);
          }
        });
  }

  /** Only the wrapped twin gets it, and must go on as if it had not. */
  private void fitBadBatch() {
    DataSet data = data();
    int way = random.nextInt(3);
    switch (way) {
      case 0 -> data.getFeatures().putScalar(data.getFeatures().length() - 1, Double.NaN);
      case 1 -> data.getLabels().putScalar(0, Double.POSITIVE_INFINITY);
      default -> data.setFeatures(Nd4j.concat(1, data.getFeatures(), data.getFeatures()));
    }
    twins.history.add("bad batch, way " + way);
    assertThatThrownBy(() -> twins.wrapped.fit(data))
        .isInstanceOf(DL4JException.class)
        .hasMessageContaining("The weights are unchanged");
    if (twins.design.name().startsWith("truncated")) {
      // Any fit by segments begins by clearing the recurrent state.
      twins.stock.run(
          MultiLayerNetwork::rnnClearPreviousState, ComputationGraph::rnnClearPreviousState);
    }
    twins.assertAlike();
  }

  /** Ends a sequence. The other view of the model may be the one to close it. */
  void close() {
    Net closed =
        random.nextBoolean()
            ? twins.wrapped
            : new Net(twins.wrapped.<Model>either(PcNetworks::unwrap, PcNetworks::unwrap));
    twins.history.add("close");
    closed.model.close();
    assertThatThrownBy(() -> twins.wrapped.fit(data())).hasMessageContaining("close()");
  }
}

package org.dl4jpc.optim;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.dl4jpc.optim.testing.Batches.images;
import static org.dl4jpc.optim.testing.Batches.mixedData;
import static org.dl4jpc.optim.testing.Batches.noise;
import static org.dl4jpc.optim.testing.Batches.rows;
import static org.dl4jpc.optim.testing.Batches.series;
import static org.dl4jpc.optim.testing.Batches.shares;
import static org.dl4jpc.optim.testing.Checks.assertClose;
import static org.dl4jpc.optim.testing.Checks.assertDiffers;
import static org.dl4jpc.optim.testing.Checks.fixed;
import static org.dl4jpc.optim.testing.Checks.logOf;
import static org.dl4jpc.optim.testing.Checks.rule;
import static org.dl4jpc.optim.testing.Checks.train;
import static org.dl4jpc.optim.testing.Checks.unconverged;
import static org.dl4jpc.optim.testing.Nets.base;
import static org.dl4jpc.optim.testing.Nets.chain;
import static org.dl4jpc.optim.testing.Nets.cnn;
import static org.dl4jpc.optim.testing.Nets.dense;
import static org.dl4jpc.optim.testing.Nets.lstm;
import static org.dl4jpc.optim.testing.Nets.mixed;
import static org.dl4jpc.optim.testing.Nets.mlp;
import static org.dl4jpc.optim.testing.Nets.softmax;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;
import java.util.function.Supplier;
import java.util.function.UnaryOperator;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.commons.lang3.SerializationUtils;
import org.deeplearning4j.datasets.iterator.ExistingDataSetIterator;
import org.deeplearning4j.datasets.iterator.utilty.ListDataSetIterator;
import org.deeplearning4j.earlystopping.EarlyStoppingConfiguration;
import org.deeplearning4j.earlystopping.EarlyStoppingModelSaver;
import org.deeplearning4j.earlystopping.saver.InMemoryModelSaver;
import org.deeplearning4j.earlystopping.saver.LocalFileModelSaver;
import org.deeplearning4j.earlystopping.scorecalc.DataSetLossCalculator;
import org.deeplearning4j.earlystopping.termination.MaxEpochsTerminationCondition;
import org.deeplearning4j.earlystopping.trainer.EarlyStoppingTrainer;
import org.deeplearning4j.nn.api.Layer;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.nn.conf.GradientNormalization;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.constraint.MaxNormConstraint;
import org.deeplearning4j.nn.conf.constraint.NonNegativeConstraint;
import org.deeplearning4j.nn.conf.inputs.InputType;
import org.deeplearning4j.nn.conf.layers.AutoEncoder;
import org.deeplearning4j.nn.conf.layers.misc.FrozenLayer;
import org.deeplearning4j.nn.conf.layers.misc.FrozenLayerWithBackprop;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.deeplearning4j.nn.transferlearning.FineTuneConfiguration;
import org.deeplearning4j.nn.transferlearning.TransferLearning;
import org.deeplearning4j.nn.transferlearning.TransferLearningHelper;
import org.deeplearning4j.nn.workspace.LayerWorkspaceMgr;
import org.deeplearning4j.optimize.api.BaseTrainingListener;
import org.deeplearning4j.optimize.api.InvocationType;
import org.deeplearning4j.optimize.listeners.CheckpointListener;
import org.deeplearning4j.optimize.listeners.EvaluativeListener;
import org.deeplearning4j.ui.model.stats.StatsListener;
import org.deeplearning4j.ui.model.stats.impl.DefaultStatsInitializationConfiguration;
import org.deeplearning4j.ui.model.stats.impl.DefaultStatsUpdateConfiguration;
import org.deeplearning4j.ui.model.storage.InMemoryStatsStorage;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.MethodSource;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.AsyncDataSetIterator;
import org.nd4j.linalg.dataset.AsyncMultiDataSetIterator;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.dataset.adapter.MultiDataSetIteratorAdapter;
import org.nd4j.linalg.dataset.api.iterator.DataSetIterator;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.learning.config.AMSGrad;
import org.nd4j.linalg.learning.config.AdaDelta;
import org.nd4j.linalg.learning.config.AdaGrad;
import org.nd4j.linalg.learning.config.AdaMax;
import org.nd4j.linalg.learning.config.Adam;
import org.nd4j.linalg.learning.config.IUpdater;
import org.nd4j.linalg.learning.config.Nadam;
import org.nd4j.linalg.learning.config.NoOp;
import org.nd4j.linalg.learning.config.RmsProp;
import org.nd4j.linalg.learning.config.Sgd;
import org.nd4j.linalg.lossfunctions.LossFunctions.LossFunction;
import org.nd4j.linalg.schedule.ScheduleType;
import org.nd4j.linalg.schedule.StepSchedule;
import org.nd4j.shade.guava.collect.Lists;
import org.nd4j.shade.guava.collect.Maps;

/** DL4J's workflows on a wrapped network. Unconverged settings show that it is PC that trains. */
class WorkflowTest {
  @TempDir Path folder;

  private static DataSetIterator iterator() {
    return new ListDataSetIterator<>(DataSet.merge(List.of(rows(1), rows(2), rows(3))).asList(), 5);
  }

  private static INDArray expected() {
    MultiLayerNetwork network = unconverged().wrap(mlp());
    train(network, rows(1), rows(2), rows(3));
    assertDiffers(network.params().sub(mlp().params()), train(mlp(), rows(1), rows(2), rows(3)));
    return network.params();
  }

  @Test
  void everyFitOverloadTrainsByPc() {
    List<DataSet> batches = List.of(rows(1), rows(2), rows(3));
    List<Consumer<MultiLayerNetwork>> chains =
        List.of(
            net -> net.fit(iterator()),
            net -> net.fit(iterator(), 1),
            net -> net.fit(new AsyncDataSetIterator(iterator(), 2)),
            net -> net.fit(new MultiDataSetIteratorAdapter(iterator())),
            net -> batches.forEach(net::fit),
            net -> batches.forEach(data -> net.fit(data.toMultiDataSet())),
            net -> batches.forEach(data -> net.fit(data.getFeatures(), data.getLabels())),
            net ->
                batches.forEach(
                    data -> {
                      net.setInput(data.getFeatures());
                      net.setLabels(data.getLabels());
                      net.fit();
                    }));
    List<Consumer<ComputationGraph>> graphs =
        List.of(
            net -> net.fit(iterator()),
            net ->
                net.fit(
                    new AsyncMultiDataSetIterator(new MultiDataSetIteratorAdapter(iterator()), 2),
                    1),
            net -> batches.forEach(net::fit),
            net ->
                batches.forEach(
                    data -> {
                      net.setInput(0, data.getFeatures());
                      net.setLabel(0, data.getLabels());
                      net.fit();
                    }));
    INDArray expected = expected();
    for (Consumer<MultiLayerNetwork> fit : chains) {
      MultiLayerNetwork network = unconverged().wrap(mlp());
      fit.accept(network);
      assertClose(network.params(), expected, 1e-14);
    }
    for (Consumer<ComputationGraph> fit : graphs) {
      ComputationGraph network = unconverged().wrap(mlp().toComputationGraph());
      fit.accept(network);
      assertClose(network.params(), expected, 1e-14);
    }
  }

  /** AdaBelief is missing because stock DL4J cannot instantiate it. */
  static Stream<UnaryOperator<NeuralNetConfiguration.Builder>> settings() {
    Stream<IUpdater> updaters =
        Stream.of(
            new Sgd(new StepSchedule(ScheduleType.ITERATION, 0.1, 0.5, 1)),
            new Adam(),
            new AdaMax(),
            new AdaDelta(),
            new AdaGrad(),
            new AMSGrad(),
            new Nadam(),
            new RmsProp(),
            new NoOp());
    return Stream.<Stream<UnaryOperator<NeuralNetConfiguration.Builder>>>of(
            updaters.map(updater -> base -> base.updater(updater)),
            Arrays.stream(GradientNormalization.values())
                .map(
                    clipping ->
                        base ->
                            base.gradientNormalization(clipping)
                                .gradientNormalizationThreshold(0.05)),
            Stream.of(
                base -> base.l1(0.01).l2Bias(0.1).biasUpdater(new Sgd(0.3)),
                base -> base.weightDecay(0.1),
                base -> base.constrainWeights(new MaxNormConstraint(0.5, 1)),
                base -> base.constrainAllParameters(new NonNegativeConstraint())))
        .flatMap(all -> all);
  }

  @ParameterizedTest
  @MethodSource("settings")
  void updatersSchedulesClippingAndConstraintsActAsUnderBackprop(
      UnaryOperator<NeuralNetConfiguration.Builder> setting) {
    assertClose(
        train(PcOptimizer.defaults().wrap(mlp(setting.apply(base()))), rows(1), rows(2), rows(3)),
        train(mlp(setting.apply(base())), rows(1), rows(2), rows(3)),
        1e-8);
  }

  @Test
  void floatNetworksFollowBackpropOnDataOfAnyType() {
    assertClose(
        train(
            PcOptimizer.defaults().wrap(mixed(base(DataType.FLOAT))),
            List.of(mixedData(1), mixedData(2))),
        train(mixed(base(DataType.FLOAT)), List.of(mixedData(1), mixedData(2))),
        1e-4);
    DataSet whole = new DataSet(noise(1, 5, 4).muli(3).castTo(DataType.INT), shares(2, 5, 3));
    assertClose(
        train(PcOptimizer.defaults().wrap(mlp(base(DataType.FLOAT))), whole),
        train(mlp(base(DataType.FLOAT)), whole),
        1e-4);
  }

  @Test
  void copiesAndClearingKeepPc() {
    MultiLayerNetwork original = unconverged().wrap(mlp());
    MultiLayerNetwork cleared = unconverged().wrap(mlp());
    cleared.clear();
    ComputationGraph clearedGraph = original.toComputationGraph();
    clearedGraph.clear();
    for (Model copy :
        List.of(
            original.clone(),
            cleared,
            clearedGraph,
            original.toComputationGraph().clone(),
            SerializationUtils.clone(original),
            SerializationUtils.clone(original.toComputationGraph()))) {
      train(copy, rows(1), rows(2), rows(3));
      assertClose(copy.params(), expected(), 1e-14);
    }
    assertThat(PcNetworks.optimizerOf(original.convertDataType(DataType.FLOAT)))
        .contains(unconverged());
    assertThat(original.params()).isEqualTo(mlp().params());
  }

  @ParameterizedTest
  @EnumSource(names = {"FIXED_PREDICTION", "STRICT", "INCREMENTAL"})
  void frozenLayersStayBitForBitUnderL2(Rule rule) {
    MultiLayerNetwork network =
        rule(rule)
            .build()
            .wrap(
                chain(
                    base().l2(0.1).l2Bias(0.1).biasInit(0.1),
                    InputType.feedForward(4),
                    new FrozenLayer(dense(4)),
                    dense(4),
                    new FrozenLayerWithBackprop(dense(4)),
                    softmax(3)));
    for (Model model : List.of(network.toComputationGraph(), network)) {
      Layer[] layers =
          model instanceof ComputationGraph graph ? graph.getLayers() : network.getLayers();
      List<INDArray> before = Arrays.stream(layers).map(layer -> layer.params().dup()).toList();
      train(model, rows(1), rows(2), rows(3));
      assertThat(
              IntStream.range(0, 4)
                  .map(i -> layers[i].params().distance1(before.get(i)) == 0 ? 0 : 1))
          .containsExactly(0, 1, 0, 1);
    }
  }

  @Test
  void warnsOfLayersThatAFrozenLayerCutsOff() {
    assertThat(
            logOf(
                () ->
                    train(
                        PcOptimizer.defaults()
                            .wrap(
                                chain(
                                    base(),
                                    InputType.feedForward(4),
                                    dense(4),
                                    new FrozenLayer(dense(4)),
                                    softmax(3))),
                        rows(1))))
        .contains("[layer0]", "FrozenLayerWithBackprop");
  }

  @Test
  void junkInThePaddingChangesNothing() {
    INDArray mask = Nd4j.createFromArray(new double[][] {{1, 1, 0, 0}, {1, 1, 1, 1}, {0, 0, 0, 0}});
    INDArray padding = mask.rsub(1).reshape(3, 1, 4).muli(1e3);
    DataSet clean = series(1, 4);
    for (PcOptimizer optimizer :
        List.of(
            unconverged(),
            rule(Rule.STRICT).steps(4).build(),
            rule(Rule.INCREMENTAL).build(),
            rule(Rule.ERROR_BASED).build(),
            rule(Rule.Z_IL).build())) {
      assertClose(
          train(
              optimizer.wrap(lstm(base())),
              new DataSet(
                  clean.getFeatures().add(padding.div(100)),
                  clean.getLabels().add(padding),
                  mask,
                  mask)),
          train(
              optimizer.wrap(lstm(base())),
              new DataSet(clean.getFeatures(), clean.getLabels(), mask, mask)),
          1e-12);
    }
  }

  @Test
  void transferLearningAndFeaturizedTrainingGiveOneResult() {
    MultiLayerNetwork transferred =
        new TransferLearning.Builder(unconverged().wrap(mlp()))
            .fineTuneConfiguration(new FineTuneConfiguration.Builder().build())
            .setFeatureExtractor(0)
            .build();
    assertThat(PcNetworks.isWrapped(transferred)).isFalse();
    INDArray byBackprop = train(transferred.clone(), rows(1), rows(2));
    INDArray expected = train(unconverged().wrap(transferred), rows(1), rows(2));
    assertDiffers(expected, byBackprop);

    MultiLayerNetwork chain = unconverged().wrap(mlp());
    ComputationGraph graph = unconverged().wrap(mlp().toComputationGraph());
    for (TransferLearningHelper helper :
        List.of(new PcTransferLearningHelper(chain, 0), new PcTransferLearningHelper(graph, "0"))) {
      helper.fitFeaturized(helper.featurize(rows(1)));
      helper.fitFeaturized(new ExistingDataSetIterator(List.of(helper.featurize(rows(2)))));
    }
    // DL4J builds the unfrozen part in floats.
    assertClose(chain.params().sub(mlp().params()), expected, 1e-5);
    assertClose(graph.params().sub(mlp().params()), expected, 1e-5);
  }

  @Test
  void layersThatAHelperHasFrozenStayFrozen() {
    MultiLayerNetwork stock = mlp();
    assertThat(new TransferLearningHelper(stock, 1).unfrozenMLN().getnLayers()).isEqualTo(2);
    MultiLayerNetwork network = unconverged().wrap(stock);
    train(network, rows(1));
    assertThat(network.getLayer(1).params().distance1(mlp().getLayer(1).params())).isZero();
    assertThat(network.getLayer(2).params().distance1(mlp().getLayer(2).params())).isPositive();
  }

  @Test
  void earlyStoppingWorksWithBothSavers() {
    for (EarlyStoppingModelSaver<MultiLayerNetwork> saver :
        List.of(
            new InMemoryModelSaver<MultiLayerNetwork>(),
            new LocalFileModelSaver(folder.toFile()))) {
      EarlyStoppingConfiguration<MultiLayerNetwork> stopping =
          new EarlyStoppingConfiguration.Builder<MultiLayerNetwork>()
              .modelSaver(saver)
              .epochTerminationConditions(new MaxEpochsTerminationCondition(1))
              .scoreCalculator(new DataSetLossCalculator(iterator(), true))
              .build();
      MultiLayerNetwork best =
          new EarlyStoppingTrainer(stopping, unconverged().wrap(mlp()), iterator())
              .fit()
              .getBestModel();
      assertClose(best.params(), expected(), 1e-14);
      assertThat(PcNetworks.isWrapped(best)).isEqualTo(saver instanceof InMemoryModelSaver);
    }
  }

  /** Notes each call, with the activations that it is given. */
  private static final class Diary extends BaseTrainingListener {
    final List<String> calls = new ArrayList<>();

    @Override
    public void onForwardPass(Model model, List<INDArray> activations) {
      calls.add("forward " + Lists.transform(activations, INDArray::dup));
    }

    @Override
    public void onForwardPass(Model model, Map<String, INDArray> activations) {
      calls.add("forward " + new TreeMap<>(Maps.transformValues(activations, INDArray::dup)));
    }

    @Override
    public void onBackwardPass(Model model) {
      calls.add("backward");
    }

    @Override
    public void onGradientCalculation(Model model) {
      calls.add("gradient");
    }

    @Override
    public void iterationDone(Model model, int iteration, int epoch) {
      calls.add("done " + iteration);
    }
  }

  @Test
  void listenersHearWhatTheyHearUnderBackprop() {
    for (Supplier<Model> model :
        List.<Supplier<Model>>of(() -> cnn(base()), () -> cnn(base()).toComputationGraph())) {
      List<Diary> diaries = List.of(new Diary(), new Diary());
      List<Model> models = List.of(model.get(), fixed(1, 6).wrapModel(model.get()));
      for (int i = 0; i < 2; i++) {
        models.get(i).setListeners(diaries.get(i));
        train(models.get(i), images(1), images(2));
      }
      assertThat(diaries.get(1).calls).hasSize(8).isEqualTo(diaries.get(0).calls);
    }
  }

  @Test
  void evaluationCheckpointAndStatsListenersRunOnceAMinibatch() throws IOException {
    MultiLayerNetwork network = unconverged().wrap(mlp());
    InMemoryStatsStorage storage = new InMemoryStatsStorage();

    // The default also asks the system for the host's name and hardware.
    StatsListener stats =
        new StatsListener(
            storage,
            new DefaultStatsInitializationConfiguration(false, false, true),
            new DefaultStatsUpdateConfiguration.Builder().reportingFrequency(1).build(),
            "run",
            "worker");
    EvaluativeListener evaluation =
        new EvaluativeListener(iterator(), 1, InvocationType.ITERATION_END);
    AtomicInteger evaluations = new AtomicInteger();
    evaluation.setCallback((listener, model, count, results) -> evaluations.incrementAndGet());
    CheckpointListener checkpoints =
        new CheckpointListener.Builder(folder.toFile()).keepAll().saveEveryNIterations(1).build();
    network.setListeners(stats, checkpoints, evaluation);
    network.fit(iterator());
    assertClose(network.params(), expected(), 1e-14);
    assertThat(evaluations.get()).isEqualTo(3);
    assertThat(storage.getNumUpdateRecordsFor("run")).isEqualTo(3);
    assertClose(
        checkpoints.loadCheckpointMLN(checkpoints.lastCheckpoint()).params(), expected(), 1e-14);
  }

  @Test
  void pretrainingSaysThatItIsNotPcAndExternalErrorsAreRefused() {
    Supplier<MultiLayerNetwork> model =
        () ->
            chain(
                base(),
                InputType.feedForward(4),
                new AutoEncoder.Builder()
                    .nOut(3)
                    .corruptionLevel(0)
                    .lossFunction(LossFunction.MSE)
                    .build(),
                softmax(3));
    MultiLayerNetwork stock = model.get();
    stock.pretrain(iterator());
    MultiLayerNetwork wrapped = unconverged().wrap(model.get());
    assertThat(logOf(() -> wrapped.pretrain(iterator()))).containsOnlyOnce("not predictive coding");
    assertClose(wrapped.params(), stock.params(), 0);
    assertThatThrownBy(
            () -> wrapped.backpropGradient(noise(1, 5, 3), LayerWorkspaceMgr.noWorkspaces()))
        .isInstanceOf(UnsupportedOperationException.class);
  }
}

package org.dl4jpc.optim;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.dl4jpc.optim.testing.Batches.rows;
import static org.dl4jpc.optim.testing.Batches.series;
import static org.dl4jpc.optim.testing.Checks.rule;
import static org.dl4jpc.optim.testing.Nets.base;
import static org.dl4jpc.optim.testing.Nets.chain;
import static org.dl4jpc.optim.testing.Nets.initialised;
import static org.dl4jpc.optim.testing.Nets.lstm;
import static org.dl4jpc.optim.testing.Nets.mlp;
import static org.dl4jpc.optim.testing.Nets.noisyMlp;
import static org.dl4jpc.optim.testing.Nets.residual;
import static org.dl4jpc.optim.testing.Nets.softmax;
import static org.junit.jupiter.api.Assertions.assertDoesNotThrow;

import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.File;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import org.apache.commons.lang3.SerializationUtils;
import org.deeplearning4j.datasets.iterator.ExistingDataSetIterator;
import org.deeplearning4j.earlystopping.EarlyStoppingConfiguration;
import org.deeplearning4j.earlystopping.EarlyStoppingModelSaver;
import org.deeplearning4j.earlystopping.saver.InMemoryModelSaver;
import org.deeplearning4j.earlystopping.scorecalc.DataSetLossCalculator;
import org.deeplearning4j.earlystopping.termination.MaxEpochsTerminationCondition;
import org.deeplearning4j.earlystopping.trainer.EarlyStoppingGraphTrainer;
import org.deeplearning4j.earlystopping.trainer.EarlyStoppingTrainer;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.nn.conf.BackpropType;
import org.deeplearning4j.nn.conf.MultiLayerConfiguration;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.constraint.MaxNormConstraint;
import org.deeplearning4j.nn.conf.inputs.InputType;
import org.deeplearning4j.nn.conf.layers.AutoEncoder;
import org.deeplearning4j.nn.conf.layers.DenseLayer;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.deeplearning4j.optimize.listeners.Checkpoint;
import org.deeplearning4j.optimize.listeners.CheckpointListener;
import org.deeplearning4j.util.ModelSerializer;
import org.dl4jpc.optim.report.InferenceException;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.nd4j.linalg.activations.impl.ActivationTanH;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.dataset.api.iterator.DataSetIterator;
import org.nd4j.linalg.learning.config.Adam;
import org.nd4j.linalg.schedule.ExponentialSchedule;
import org.nd4j.linalg.schedule.ScheduleType;
import org.nd4j.shade.jackson.annotation.JsonIgnoreProperties;
import org.nd4j.shade.jackson.annotation.JsonProperty;
import org.nd4j.shade.jackson.databind.ObjectMapper;

/** No workflow that saves a network drops PC, or a part of its state. */
class CheckpointTest {
  private static final PcOptimizer WAVE = rule(Rule.STRICT).solver(Solver.WAVE).build();

  @TempDir Path folder;

  /** Noise, a constraint, and schedules that would show a miscounted iteration or epoch. */
  private static NeuralNetConfiguration.Builder sensitive() {
    return base()
        .updater(new Adam(new ExponentialSchedule(ScheduleType.ITERATION, 0.05, 0.8)))
        .biasUpdater(new Adam(new ExponentialSchedule(ScheduleType.EPOCH, 0.05, 0.5)))
        .constrainWeights(new MaxNormConstraint(0.7, 0))
        .dropOut(0.8);
  }

  private static DataSetIterator epoch() {
    return new ExistingDataSetIterator(List.of(rows(1), rows(2), rows(3)));
  }

  private CheckpointListener.Builder checkpoints() {
    return new CheckpointListener.Builder(folder.toFile()).keepAll().logSaving(false);
  }

  @Test
  void aCheckpointEveryFewIterationsResumesExactly() throws IOException {
    CheckpointListener stock = checkpoints().saveEveryNIterations(2).build();
    ComputationGraph network = WAVE.wrap(residual(sensitive()));
    network.setListeners(new PcCheckpointListener(stock));
    IntStream.range(0, 5).forEach(seed -> network.fit(rows(seed)));

    ComputationGraph resumed =
        PcModelSerializer.loadComputationGraph(stock.getFileForCheckpoint(0));
    assertThat(resumed.getIterationCount()).isEqualTo(2);
    IntStream.range(2, 5).forEach(seed -> resumed.fit(rows(seed)));
    assertThat(resumed.params().toDoubleVector()).isEqualTo(network.params().toDoubleVector());
  }

  @Test
  void aCheckpointEveryEpochResumesExactly() throws IOException {
    CheckpointListener stock = checkpoints().saveEveryEpoch().build();
    MultiLayerNetwork network = WAVE.wrap(noisyMlp(sensitive()));
    network.setListeners(new PcCheckpointListener(stock));
    network.fit(epoch(), 2);

    MultiLayerNetwork resumed =
        PcModelSerializer.loadMultiLayerNetwork(stock.getFileForCheckpoint(0));
    resumed.fit(epoch());
    assertThat(resumed.getEpochCount()).isEqualTo(network.getEpochCount()).isEqualTo(2);
    assertThat(resumed.params().toDoubleVector()).isEqualTo(network.params().toDoubleVector());
  }

  @Test
  void aCheckpointWaitsForTheLastSegmentOfTruncatedBptt() throws IOException {
    MultiLayerConfiguration conf = lstm(sensitive()).getLayerWiseConfigurations();
    conf.setBackpropType(BackpropType.TruncatedBPTT);
    conf.setTbpttFwdLength(2);
    conf.setTbpttBackLength(2);
    CheckpointListener stock = checkpoints().saveEveryNIterations(1).build();
    MultiLayerNetwork network = WAVE.wrap(initialised(conf));
    network.setListeners(new PcCheckpointListener(stock));
    network.fit(series(1, 6));
    network.fit(series(2, 6));
    assertThat(stock.availableCheckpoints())
        .extracting(Checkpoint::getIteration)
        .containsExactly(3, 6);

    MultiLayerNetwork resumed =
        PcModelSerializer.loadMultiLayerNetwork(stock.getFileForCheckpoint(0));
    resumed.fit(series(2, 6));
    assertThat(resumed.params().toDoubleVector()).isEqualTo(network.params().toDoubleVector());
  }

  /**
   * Looks into a folder whenever its model is written, as a process would after a crash just then.
   */
  @JsonIgnoreProperties(ignoreUnknown = true)
  public static final class Watchful extends ActivationTanH {
    private static Runnable look = () -> {};

    @JsonProperty
    public boolean watched() {
      look.run();
      return true;
    }
  }

  @Test
  void whileACheckpointIsWrittenTheEarlierOneIsListedAndResumes() {
    CheckpointListener stock = checkpoints().keepLast(1).saveEveryNIterations(1).build();
    MultiLayerNetwork network =
        WAVE.wrap(
            chain(
                base(),
                InputType.feedForward(4),
                new DenseLayer.Builder().nOut(3).activation(new Watchful()).build(),
                softmax(3)));
    network.setListeners(new PcCheckpointListener(stock));
    network.fit(rows(1));
    List<List<String>> seen = new ArrayList<>();
    Watchful.look =
        () -> {
          File listed = stock.getFileForCheckpoint(stock.lastCheckpoint());
          assertThat(assertDoesNotThrow(() -> PcModelSerializer.optimizerIn(listed.toPath())))
              .contains(WAVE);
          seen.add(List.of(folder.toFile().list((unused, name) -> name.endsWith(".zip"))));
        };
    try {
      network.fit(rows(2));
    } finally {
      Watchful.look = () -> {};
    }
    assertThat(seen).containsOnly(List.of("checkpoint_0_Model.zip"));
    assertThat(folder.toFile().list())
        .containsExactlyInAnyOrder("checkpoint_1_Model.zip", "checkpointInfo.txt");
  }

  @Test
  void theListenerSurvivesJavaSerializationAndPretraining() {
    CheckpointListener stock = checkpoints().saveEveryNIterations(1).build();
    MultiLayerNetwork network =
        WAVE.wrap(
            chain(
                base(),
                InputType.feedForward(4),
                new AutoEncoder.Builder().nOut(3).build(),
                softmax(3)));
    network.setListeners(SerializationUtils.roundtrip(new PcCheckpointListener(stock)));
    network.pretrain(epoch());
    network.fit(rows(1));
    assertThat(stock.availableCheckpoints()).hasSize(1);
  }

  @Test
  void theListenerRefusesAStockNetwork() {
    MultiLayerNetwork network = mlp();
    network.setListeners(new PcCheckpointListener(checkpoints().saveEveryEpoch().build()));
    assertThatThrownBy(() -> network.fit(rows(1))).hasMessageContaining("PcOptimizer.wrap");
  }

  private static <T extends Model> EarlyStoppingConfiguration<T> oneEpoch(
      EarlyStoppingModelSaver<T> saver) {
    return new EarlyStoppingConfiguration.Builder<T>()
        .modelSaver(saver)
        .epochTerminationConditions(new MaxEpochsTerminationCondition(1))
        .scoreCalculator(new DataSetLossCalculator(epoch(), true))
        .saveLastModel(true)
        .build();
  }

  @Test
  void earlyStoppingsBestAndLatestModelsKeepTheirSettingsAndResumeExactly() throws IOException {
    PcModelSaver<ComputationGraph> saver = new PcModelSaver<>(folder.resolve("new/folder"));
    ComputationGraph network = WAVE.wrap(residual(sensitive()));
    ComputationGraph best =
        new EarlyStoppingGraphTrainer(oneEpoch(saver), network, epoch()).fit().getBestModel();
    assertThat(PcNetworks.optimizerOf(best)).contains(WAVE);
    assertThat(best.params().toDoubleVector()).isEqualTo(network.params().toDoubleVector());

    network.fit(epoch());
    ComputationGraph latest = saver.getLatestModel();
    latest.fit(epoch());
    assertThat(latest.params().toDoubleVector()).isEqualTo(network.params().toDoubleVector());
  }

  @Test
  void theSaverSurvivesJsonAndJavaSerialization() throws IOException {
    PcModelSaver<MultiLayerNetwork> saver = new PcModelSaver<>(folder.toFile());
    saver.saveBestModel(WAVE.wrap(mlp()), 0);
    ObjectMapper mapper = new ObjectMapper();
    for (EarlyStoppingModelSaver<?> copy :
        List.<EarlyStoppingModelSaver<?>>of(
            SerializationUtils.roundtrip(saver),
            mapper.readValue(mapper.writeValueAsString(saver), EarlyStoppingModelSaver.class))) {
      assertThat(PcNetworks.optimizerOf(copy.getBestModel())).contains(WAVE);
    }
  }

  @Test
  void theSaverTellsWhenEarlyStoppingHasBuiltAStockNetwork() {
    EarlyStoppingTrainer trainer =
        new EarlyStoppingTrainer(
            oneEpoch(new PcModelSaver<>(folder)), mlp().getLayerWiseConfigurations(), epoch());
    assertThatThrownBy(trainer::fit).hasMessageContaining("not a configuration");
  }

  @Test
  void earlyStoppingDoesNotHideAFailureInItsFirstEpoch() {
    DataSet bad = rows(2);
    bad.getFeatures().putScalar(0, Double.NaN);
    DataSetIterator data = new ExistingDataSetIterator(List.of(rows(1), bad));
    assertThatThrownBy(
            new EarlyStoppingTrainer(oneEpoch(new InMemoryModelSaver<>()), WAVE.wrap(mlp()), data)
                ::fit)
        .isInstanceOf(InferenceException.class);
    assertThatThrownBy(
            new EarlyStoppingGraphTrainer(
                    oneEpoch(new PcModelSaver<>(folder)), WAVE.wrap(residual(base())), data)
                ::fit)
        .isInstanceOf(InferenceException.class);
  }

  @Test
  void streamsHoldTheSameZipAsFiles() throws IOException {
    MultiLayerNetwork network = WAVE.wrap(noisyMlp(sensitive()));
    network.fit(rows(1));
    ByteArrayOutputStream out = new ByteArrayOutputStream();
    PcModelSerializer.save(network, out);
    byte[] zip = out.toByteArray();
    assertThat(ModelSerializer.restoreMultiLayerNetwork(new ByteArrayInputStream(zip)).params())
        .isEqualTo(network.params());
    network.fit(rows(2));

    MultiLayerNetwork resumed =
        PcModelSerializer.loadMultiLayerNetwork(new ByteArrayInputStream(zip));
    resumed.fit(rows(2));
    assertThat(resumed.params().toDoubleVector()).isEqualTo(network.params().toDoubleVector());
    assertThatThrownBy(() -> PcModelSerializer.load(new ByteArrayInputStream(zip, 0, 200)))
        .hasMessageStartingWith("The stream is cut off");
    assertThatThrownBy(() -> PcModelSerializer.loadComputationGraph(new ByteArrayInputStream(zip)))
        .hasMessageStartingWith("The stream holds a MultiLayerNetwork");
  }
}

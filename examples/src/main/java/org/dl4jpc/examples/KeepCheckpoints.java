package org.dl4jpc.examples;

import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import org.apache.commons.io.FileUtils;
import org.deeplearning4j.datasets.iterator.utilty.ListDataSetIterator;
import org.deeplearning4j.earlystopping.EarlyStoppingConfiguration;
import org.deeplearning4j.earlystopping.scorecalc.DataSetLossCalculator;
import org.deeplearning4j.earlystopping.termination.MaxEpochsTerminationCondition;
import org.deeplearning4j.earlystopping.trainer.EarlyStoppingTrainer;
import org.deeplearning4j.nn.conf.MultiLayerConfiguration;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.layers.DenseLayer;
import org.deeplearning4j.nn.conf.layers.OutputLayer;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.deeplearning4j.optimize.listeners.CheckpointListener;
import org.dl4jpc.optim.PcCheckpointListener;
import org.dl4jpc.optim.PcModelSaver;
import org.dl4jpc.optim.PcModelSerializer;
import org.dl4jpc.optim.PcNetworks;
import org.dl4jpc.optim.PcOptimizer;
import org.dl4jpc.optim.Rule;
import org.dl4jpc.optim.Solver;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.dataset.api.iterator.DataSetIterator;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.learning.config.Adam;
import org.nd4j.linalg.lossfunctions.LossFunctions.LossFunction;

/** Trains with checkpoints and early stopping, and loses the PC settings in neither. */
public final class KeepCheckpoints {
  private KeepCheckpoints() {}

  /** Prints the settings that the last checkpoint and the best model come back with. */
  public static void main(String[] arguments) throws IOException {
    MultiLayerConfiguration conf =
        new NeuralNetConfiguration.Builder()
            .seed(1)
            .updater(new Adam(0.02))
            .list(
                new DenseLayer.Builder().nIn(2).nOut(8).activation(Activation.TANH).build(),
                new OutputLayer.Builder(LossFunction.XENT)
                    .activation(Activation.SIGMOID)
                    .nOut(1)
                    .build())
            .build();
    INDArray points = Nd4j.randn(64, 2);
    DataSet rightOfTheAxis = new DataSet(points, points.getColumn(0, true).gt(0));
    DataSetIterator iterator = new ListDataSetIterator<>(rightOfTheAxis.asList(), 8);
    PcOptimizer optimizer = PcOptimizer.builder().rule(Rule.STRICT).solver(Solver.WAVE).build();
    File folder = Files.createTempDirectory("checkpoints").toFile();

    EarlyStoppingConfiguration<MultiLayerNetwork> stopping =
        new EarlyStoppingConfiguration.Builder<MultiLayerNetwork>()
            .epochTerminationConditions(new MaxEpochsTerminationCondition(3))
            .scoreCalculator(new DataSetLossCalculator(iterator, true))
            .modelSaver(new PcModelSaver<>(folder))
            .build();
    // In place of new EarlyStoppingTrainer(stopping, conf, iterator):
    MultiLayerNetwork net = new MultiLayerNetwork(conf);
    net.init();
    EarlyStoppingTrainer trainer =
        new EarlyStoppingTrainer(stopping, optimizer.wrap(net), iterator);
    net = trainer.fit().getBestModel();
    System.out.println("Best model: " + PcNetworks.optimizerOf(net).orElseThrow());

    CheckpointListener stock =
        new CheckpointListener.Builder(folder).keepLast(2).saveEveryEpoch().build();
    net.addListeners(new PcCheckpointListener(stock));
    net.fit(iterator, 3);
    net =
        PcModelSerializer.loadMultiLayerNetwork(stock.getFileForCheckpoint(stock.lastCheckpoint()));
    System.out.println("Checkpoint: " + PcNetworks.optimizerOf(net).orElseThrow());
    FileUtils.deleteDirectory(folder);
  }
}

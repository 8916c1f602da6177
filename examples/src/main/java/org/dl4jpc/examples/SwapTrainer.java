package org.dl4jpc.examples;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.deeplearning4j.datasets.iterator.utilty.ListDataSetIterator;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.layers.DenseLayer;
import org.deeplearning4j.nn.conf.layers.OutputLayer;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.dl4jpc.optim.PcModelSerializer;
import org.dl4jpc.optim.PcOptimizer;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.dataset.api.iterator.DataSetIterator;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.learning.config.Adam;
import org.nd4j.linalg.lossfunctions.LossFunctions.LossFunction;

/** Swaps the trainer of an ordinary network, which learns to multiply, and saves the result. */
public final class SwapTrainer {
  private SwapTrainer() {}

  /** Prints the loss before and after. */
  public static void main(String[] arguments) throws IOException {
    MultiLayerNetwork net =
        new MultiLayerNetwork(
            new NeuralNetConfiguration.Builder()
                .seed(1)
                .updater(new Adam(0.02))
                .activation(Activation.RELU)
                .list(
                    new DenseLayer.Builder().nIn(2).nOut(16).build(),
                    new OutputLayer.Builder(LossFunction.MSE)
                        .activation(Activation.IDENTITY)
                        .nOut(1)
                        .build())
                .build());
    net.init();
    INDArray pairs = Nd4j.randn(512, 2);
    DataSet products = new DataSet(pairs, pairs.prod(true, 1));
    System.out.println("Loss before: " + net.score(products));

    net = swap(net, new ListDataSetIterator<>(products.asList(), 4));

    Path file = Files.createTempFile("model", ".zip");
    System.out.println("Loss after: " + saveAndResume(net, file).score(products));
    Files.delete(file);
  }

  static MultiLayerNetwork swap(MultiLayerNetwork net, DataSetIterator iterator) {
    net = PcOptimizer.defaults().wrap(net); // a MultiLayerNetwork or a ComputationGraph
    net.fit(iterator);
    return net;
  }

  static MultiLayerNetwork saveAndResume(MultiLayerNetwork net, Path file) throws IOException {
    PcModelSerializer.save(net, file);
    MultiLayerNetwork resumed = PcModelSerializer.loadMultiLayerNetwork(file);
    return resumed;
  }
}

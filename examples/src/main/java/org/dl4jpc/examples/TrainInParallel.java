package org.dl4jpc.examples;

import org.deeplearning4j.datasets.iterator.utilty.ListDataSetIterator;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.layers.DenseLayer;
import org.deeplearning4j.nn.conf.layers.OutputLayer;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.deeplearning4j.parallelism.ParallelWrapper;
import org.dl4jpc.optim.PcOptimizer;
import org.dl4jpc.parallel.PcParallelWrapper;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.dataset.api.iterator.DataSetIterator;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.learning.config.Adam;
import org.nd4j.linalg.lossfunctions.LossFunctions.LossFunction;

/** Trains a wrapped network on two workers. */
public final class TrainInParallel {
  private TrainInParallel() {}

  /** Prints the loss before and after. */
  public static void main(String[] arguments) {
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

    inParallel(PcOptimizer.defaults().wrap(net), new ListDataSetIterator<>(products.asList(), 4));
    System.out.println("Loss after: " + net.score(products));
  }

  static void inParallel(MultiLayerNetwork net, DataSetIterator iterator) {
    ParallelWrapper wrapper = new ParallelWrapper.Builder<>(net).workers(2).build();
    PcParallelWrapper.adapt(wrapper).fit(iterator);
  }
}

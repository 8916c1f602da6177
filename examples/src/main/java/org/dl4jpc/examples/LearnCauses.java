package org.dl4jpc.examples;

import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.dl4jpc.layers.GaussianOutputLayer;
import org.dl4jpc.layers.LatentLayer;
import org.dl4jpc.optim.Inference;
import org.dl4jpc.optim.PcOptimizer;
import org.dl4jpc.optim.Rule;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;

/** Learns causes without labels, and infers them. */
public final class LearnCauses {
  private LearnCauses() {}

  /** Prints the eight causes of each of three images of noise. */
  public static void main(String[] arguments) {
    System.out.println(learnCauses(Nd4j.rand(3, 784)));
  }

  static INDArray learnCauses(INDArray images) {
    MultiLayerNetwork net =
        new MultiLayerNetwork(
            new NeuralNetConfiguration.Builder()
                .list()
                .layer(new LatentLayer.Builder().name("causes").nIn(8).build())
                .layer(new GaussianOutputLayer.Builder().name("image").nIn(8).nOut(784).build())
                .build());
    net.init();
    net = PcOptimizer.builder().rule(Rule.STRICT).build().wrap(net);
    net.fit(LatentLayer.startAtZero(images, 8));
    INDArray causes = Inference.on(net).clamp("image", images).run().value("causes");
    return causes;
  }
}

package org.dl4jpc.examples.reproduce.suite;

import java.util.Random;
import java.util.function.LongFunction;
import java.util.function.UnaryOperator;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.dataset.api.MultiDataSet;

/**
 * An ordinary model, and something for it to learn.
 *
 * @param name what it is, for a table
 * @param problem draws its data
 * @param minibatches how long it trains
 * @param model makes a new network from a seed
 */
public record Task(String name, Problem problem, int minibatches, LongFunction<Model> model) {
  private static final int BATCH = 32;
  private static final int TEST_EXAMPLES = 1000;

  /** The test loss before training. */
  public double startingLoss(long seed) {
    return testLoss(initialised(seed));
  }

  /** Trains from a seed's weights, on that seed's data, and returns the test loss. */
  public double run(UnaryOperator<Model> trainer, long seed) {
    Model network = trainer.apply(initialised(seed));
    Random random = new Random(seed);
    for (int i = 0; i < minibatches; i++) {
      MultiDataSet batch = problem.draw(random, BATCH);
      if (network instanceof MultiLayerNetwork chain) {
        chain.fit(batch);
      } else {
        ((ComputationGraph) network).fit(batch);
      }
    }
    return testLoss(network);
  }

  private Model initialised(long seed) {
    Model network = model.apply(seed);
    network.init();
    return network;
  }

  private double testLoss(Model network) {
    MultiDataSet test = problem.draw(new Random(-1), TEST_EXAMPLES);
    return network instanceof MultiLayerNetwork chain
        ? chain.score(
            new DataSet(
                test.getFeatures(0),
                test.getLabels(0),
                test.getFeaturesMaskArray(0),
                test.getLabelsMaskArray(0)))
        : ((ComputationGraph) network).score(test);
  }
}

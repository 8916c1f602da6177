package org.dl4jpc.optim;

import java.util.function.Consumer;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.nn.api.Trainable;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.deeplearning4j.nn.transferlearning.TransferLearningHelper;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.dataset.api.iterator.DataSetIterator;
import org.nd4j.linalg.dataset.api.iterator.MultiDataSetIterator;

/**
 * DL4J's {@link TransferLearningHelper} for a wrapped network. The stock helper trains the unfrozen
 * layers in a stock network of its own, and so by backprop; this one keeps the network's settings.
 *
 * <pre>{@code
 * TransferLearningHelper helper = new PcTransferLearningHelper(net, 2);
 * helper.fitFeaturized(helper.featurize(minibatch));
 * }</pre>
 */
public final class PcTransferLearningHelper extends TransferLearningHelper {
  private final Model whole;
  private final Model unfrozen;

  /**
   * Freezes the layers up to and including an index.
   *
   * @param network a wrapped network
   * @param frozenTill the index of the last layer to freeze, counted from 0
   * @throws IllegalArgumentException if the network is not wrapped
   */
  public PcTransferLearningHelper(MultiLayerNetwork network, int frozenTill) {
    super(checked(network), frozenTill);
    whole = network;
    unfrozen = PcNetworks.requireOptimizer(network).wrap(super.unfrozenMLN());
  }

  /**
   * Takes a network whose first layers are frozen already.
   *
   * @param network a wrapped network
   * @throws IllegalArgumentException if the network is not wrapped
   */
  public PcTransferLearningHelper(MultiLayerNetwork network) {
    super(checked(network));
    whole = network;
    unfrozen = PcNetworks.requireOptimizer(network).wrap(super.unfrozenMLN());
  }

  /**
   * Freezes the named vertices and all before them, besides any that are frozen already.
   *
   * @param network a wrapped network
   * @param frozenOutputAt the names of the last vertices to freeze
   * @throws IllegalArgumentException if the network is not wrapped
   */
  public PcTransferLearningHelper(ComputationGraph network, String... frozenOutputAt) {
    super(checked(network), frozenOutputAt);
    whole = network;
    unfrozen = PcNetworks.requireOptimizer(network).wrap(super.unfrozenGraph());
  }

  private static <M extends Model> M checked(M network) {
    PcNetworks.requireWrapped(network);
    return network;
  }

  @Override
  public MultiLayerNetwork unfrozenMLN() {
    return unfrozen instanceof MultiLayerNetwork chain ? chain : super.unfrozenMLN();
  }

  @Override
  public ComputationGraph unfrozenGraph() {
    return unfrozen instanceof ComputationGraph graph ? graph : super.unfrozenGraph();
  }

  @Override
  public void fitFeaturized(DataSet data) {
    fit(chain -> chain.fit(data), graph -> graph.fit(data));
  }

  @Override
  public void fitFeaturized(DataSetIterator data) {
    fit(chain -> chain.fit(data), graph -> graph.fit(data));
  }

  @Override
  public void fitFeaturized(org.nd4j.linalg.dataset.MultiDataSet data) {
    fit(chain -> chain.fit(data), graph -> graph.fit(data));
  }

  @Override
  public void fitFeaturized(MultiDataSetIterator data) {
    fit(chain -> chain.fit(data), graph -> graph.fit(data));
  }

  /** Trains the unfrozen layers, and copies their parameters back into the whole network. */
  private void fit(Consumer<MultiLayerNetwork> fitChain, Consumer<ComputationGraph> fitGraph) {
    if (unfrozen instanceof MultiLayerNetwork tail) {
      fitChain.accept(tail);
      MultiLayerNetwork chain = (MultiLayerNetwork) whole;
      for (int i = 0; i < tail.getnLayers(); i++) {
        copyBack(tail.getLayer(i), chain.getLayer(chain.getnLayers() - tail.getnLayers() + i));
      }
    } else {
      fitGraph.accept(unfrozenGraph());
      for (var vertex : unfrozenGraph().getVertices()) {
        copyBack(vertex, ((ComputationGraph) whole).getVertex(vertex.getVertexName()));
      }
    }
  }

  private static void copyBack(Trainable trained, Trainable original) {
    if (trained.numParams() > 0) {
      original.params().assign(trained.params());
    }
  }
}

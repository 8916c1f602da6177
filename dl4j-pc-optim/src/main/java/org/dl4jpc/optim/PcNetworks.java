package org.dl4jpc.optim;

import com.google.errorprone.annotations.CheckReturnValue;
import java.util.List;
import java.util.Optional;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.dl4jpc.optim.internal.dl4j.query.BackpropComparison;
import org.dl4jpc.optim.internal.dl4j.training.PcNetwork;
import org.dl4jpc.optim.internal.dl4j.training.SharedState;
import org.dl4jpc.optim.internal.guard.Summary;
import org.dl4jpc.optim.report.InferenceReport;
import org.dl4jpc.optim.report.LayerAgreement;
import org.nd4j.linalg.dataset.api.MultiDataSet;

/**
 * Questions for a wrapped network, of either type.
 *
 * <pre>{@code
 * net.fit(minibatch);
 * System.out.println(PcNetworks.summary(net));
 * PcNetworks.compareWithBackprop(net, minibatch).forEach(System.out::println);
 * }</pre>
 */
public final class PcNetworks {
  private PcNetworks() {}

  /**
   * {@return whether {@code fit} trains this network by predictive coding}
   *
   * @param network any network
   */
  public static boolean isWrapped(Model network) {
    return network instanceof PcNetwork;
  }

  /**
   * {@return the settings of a wrapped network; empty for a stock one}
   *
   * @param network any network
   */
  public static Optional<PcOptimizer> optimizerOf(Model network) {
    return network instanceof PcNetwork wrapped
        ? Optional.of(new PcOptimizer(((SettingsRecipe) wrapped.recipe()).settings()))
        : Optional.empty();
  }

  /**
   * A stock network that shares this one's parameters and updater state, and trains by backprop.
   *
   * @param network a wrapped network
   * @return the stock network
   */
  @CheckReturnValue
  public static MultiLayerNetwork unwrap(MultiLayerNetwork network) {
    MultiLayerNetwork stock = new MultiLayerNetwork(network.getLayerWiseConfigurations());
    SharedState.share(network, stock);
    return stock;
  }

  /**
   * As {@link #unwrap(MultiLayerNetwork)}, for a graph.
   *
   * @param network a wrapped network
   * @return the stock network
   */
  @CheckReturnValue
  public static ComputationGraph unwrap(ComputationGraph network) {
    ComputationGraph stock = new ComputationGraph(network.getConfiguration());
    SharedState.share(network, stock);
    return stock;
  }

  /**
   * {@return how inference ended on the last minibatch; empty before the first, and after a
   * failure}
   *
   * @param network a wrapped network
   * @throws IllegalArgumentException if the network is not wrapped
   */
  public static Optional<InferenceReport> lastReport(Model network) {
    return requireWrapped(network).trainer().lastReport();
  }

  /**
   * {@return a table of the layers: which have value nodes, at what distance, and which are tuned}
   * Below it stand the rate, steps and output variance in effect, and how the last minibatch went.
   *
   * @param network a wrapped network
   * @throws IllegalArgumentException if the network is not wrapped
   */
  public static String summary(Model network) {
    return Summary.of(requireWrapped(network).trainer(), requireOptimizer(network).toString());
  }

  /**
   * Compares each layer's PC gradient with backprop's, on one minibatch and with the same noise. It
   * works on copies, and leaves the model and the random generator as they were.
   *
   * <p>{@link Rule#INCREMENTAL} has a gradient at every step. This compares that of the last step,
   * taken after the earlier steps' updates, with backprop's at the weights before them all.
   *
   * @param network a wrapped network
   * @param minibatch the features and labels, with any masks
   * @return one entry for each layer that learns, from the inputs toward the outputs
   * @throws IllegalArgumentException if the network is not wrapped
   */
  public static List<LayerAgreement> compareWithBackprop(
      Model network, org.nd4j.linalg.dataset.api.DataSet minibatch) {
    return compareWithBackprop(network, minibatch.toMultiDataSet());
  }

  /**
   * The same for several inputs or outputs.
   *
   * @param network a wrapped network
   * @param minibatch the features and labels, with any masks
   * @return one entry for each layer that learns, from the inputs toward the outputs
   * @throws IllegalArgumentException if the network is not wrapped
   */
  public static List<LayerAgreement> compareWithBackprop(Model network, MultiDataSet minibatch) {
    requireWrapped(network).trainer().noteComparison();
    return List.copyOf(
        BackpropComparison.run(
                requireWrapped(network), requireOptimizer(network)::wrapModel, minibatch)
            .values());
  }

  static PcNetwork requireWrapped(Model network) {
    if (network instanceof PcNetwork wrapped) {
      return wrapped;
    }
    throw new IllegalArgumentException(
        "This %s trains by backprop. Give the network that PcOptimizer.wrap returns."
            .formatted(network.getClass().getSimpleName()));
  }

  static PcOptimizer requireOptimizer(Model network) {
    return optimizerOf(requireWrapped(network)).orElseThrow();
  }
}

package org.dl4jpc.optim;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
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
import org.dl4jpc.optim.internal.samediff.GradientFunctions;
import org.dl4jpc.optim.internal.samediff.GraphComparison;
import org.dl4jpc.optim.internal.samediff.GraphTrainer;
import org.dl4jpc.optim.report.InferenceReport;
import org.dl4jpc.optim.report.LayerAgreement;
import org.nd4j.autodiff.samediff.SameDiff;
import org.nd4j.linalg.dataset.api.MultiDataSet;

/**
 * Questions for a wrapped network or SameDiff graph.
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

  /**
   * As {@link #isWrapped(Model)}, for a SameDiff graph.
   *
   * @param graph any graph
   * @return whether {@code fit} trains it by predictive coding
   */
  public static boolean isWrapped(SameDiff graph) {
    return GradientFunctions.trainerOf(graph).isPresent();
  }

  /**
   * As {@link #optimizerOf(Model)}, for a SameDiff graph.
   *
   * @param graph any graph
   * @return its settings; empty for a stock graph
   */
  public static Optional<PcOptimizer> optimizerOf(SameDiff graph) {
    return GradientFunctions.trainerOf(graph)
        .map(trainer -> new PcOptimizer(((SettingsRecipe) trainer.settings()).settings()));
  }

  /**
   * Has a SameDiff graph train by backprop again.
   *
   * @param graph any graph
   * @return the same graph
   */
  @CanIgnoreReturnValue
  public static SameDiff unwrap(SameDiff graph) {
    GradientFunctions.unwrap(graph);
    return graph;
  }

  /**
   * As {@link #lastReport(Model)}, for a SameDiff graph.
   *
   * @param graph a wrapped graph
   * @return how inference ended on the last minibatch
   * @throws IllegalArgumentException if the graph is not wrapped
   */
  public static Optional<InferenceReport> lastReport(SameDiff graph) {
    return requireWrapped(graph).lastReport();
  }

  /**
   * As {@link #summary(Model)}, for a SameDiff graph. It also names the ops on which stock SameDiff
   * would train differently.
   *
   * @param graph a wrapped graph
   * @return the table, with a row for each run of ops
   * @throws IllegalArgumentException if the graph is not wrapped
   */
  public static String summary(SameDiff graph) {
    GraphTrainer trainer = requireWrapped(graph);
    List<String> differences = trainer.stockDifferences();
    return Summary.of(trainer, optimizerOf(graph).orElseThrow().toString())
        + (differences.isEmpty()
            ? ""
            : "This trains differently from stock SameDiff, whose gradient is wrong or fails at: %s.\n"
                .formatted(String.join(", ", differences)));
  }

  /**
   * As {@link #compareWithBackprop(Model, MultiDataSet)}, for a SameDiff graph. Backprop here takes
   * the true derivative of each op.
   *
   * @param graph a wrapped graph
   * @param minibatch the arrays that its {@code TrainingConfig} names
   * @return one entry for each run of ops that has weights
   * @throws IllegalArgumentException if the graph is not wrapped
   */
  public static List<LayerAgreement> compareWithBackprop(SameDiff graph, MultiDataSet minibatch) {
    return List.copyOf(GraphComparison.run(requireWrapped(graph), minibatch).values());
  }

  /**
   * As {@link #compareWithBackprop(Model, MultiDataSet)}, for a SameDiff graph.
   *
   * @param graph a wrapped graph
   * @param minibatch the arrays that its {@code TrainingConfig} names
   * @return one entry for each run of ops that has weights
   * @throws IllegalArgumentException if the graph is not wrapped
   */
  public static List<LayerAgreement> compareWithBackprop(
      SameDiff graph, org.nd4j.linalg.dataset.api.DataSet minibatch) {
    return compareWithBackprop(graph, minibatch.toMultiDataSet());
  }

  static GraphTrainer requireWrapped(SameDiff graph) {
    return GradientFunctions.trainerOf(graph)
        .orElseThrow(
            () ->
                new IllegalArgumentException(
                    "This SameDiff graph trains by backprop. Give it to PcOptimizer.wrap first."));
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

package org.dl4jpc.optim.internal.samediff.model;

import static java.util.Objects.requireNonNull;

import java.util.Collection;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.dl4jpc.optim.internal.dl4j.Versions;
import org.dl4jpc.optim.internal.graph.Circuit;
import org.dl4jpc.optim.internal.graph.ModelGraph;
import org.dl4jpc.optim.internal.graph.NodeChoice;
import org.dl4jpc.optim.internal.kernel.Kernels;
import org.dl4jpc.optim.internal.kernel.Scratch;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.dl4jpc.optim.internal.op.Pass;
import org.dl4jpc.optim.internal.op.array.Layout;
import org.dl4jpc.optim.internal.predictor.Target;
import org.dl4jpc.optim.internal.samediff.eval.Backpropagation;
import org.dl4jpc.optim.internal.samediff.eval.Evaluator;
import org.dl4jpc.optim.internal.samediff.eval.OpGraph;
import org.dl4jpc.optim.internal.samediff.eval.Values;
import org.dl4jpc.optim.internal.samediff.predictor.LossTerm;
import org.dl4jpc.optim.internal.samediff.predictor.WeightGradients;
import org.nd4j.autodiff.samediff.SameDiff;
import org.nd4j.common.util.ArrayUtil;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.memory.MemoryWorkspace;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.lossfunctions.ILossFunction;
import org.nd4j.shade.guava.collect.Maps;
import org.nd4j.shade.guava.collect.Sets;

/**
 * A SameDiff graph as a circuit: it takes placeholders in, and gives gradients by the names of the
 * weights.
 */
public final class GraphModel {
  private final OpGraph graph;
  private final List<String> losses;
  private final List<String> inputs;
  private final Values values;
  private final GraphReader reader;
  private final Circuit circuit;
  private final Backpropagation amongWeights;

  /** The gradients of the parts that errors reach. */
  private final List<WeightGradients> written;

  private final List<String> weights;
  private final WeightGradients totals;
  private final Map<Target, INDArray> labels = new HashMap<>();

  /**
   * Throws if the graph cannot be trained. The observed variables can be read after a forward pass.
   */
  public GraphModel(
      SameDiff source, List<String> losses, Collection<String> observed, NodeChoice choice) {
    if (choice.byTimes()) {
      throw new IllegalArgumentException(
          "timeNodes is set, but a SameDiff graph has no recurrent layers. Remove the setting: each"
              + " step of an unrolled recurrence has a node.");
    }
    this.losses = losses;
    graph = new OpGraph(source, losses, observed);
    Kernels kernels = Versions.kernelsFor(dataType());
    values = new Values(graph, kernels);
    inputs = inputs(source);
    reader = new GraphReader(source, graph, values, inputs, losses, choice);
    circuit =
        new Circuit(
            new ModelGraph(reader.parts, losses, Comparator.naturalOrder()),
            Set.of(),
            new NodeChoice(false, false, Optional.of(List.copyOf(reader.sites.nodes()))),
            kernels);
    amongWeights =
        new Backpropagation(
            graph.calls().stream().filter(call -> !graph.isFed(call.output())).toList());
    written =
        List.copyOf(Maps.filterKeys(reader.gradients, circuit.topology()::isReached).values());
    weights =
        graph.upstream(written.stream().flatMap(each -> each.names().stream()).toList()).stream()
            .filter(graph::isWeight)
            .toList();
    totals = new WeightGradients(weights, values);
  }

  private DataType dataType() {
    Set<DataType> types =
        graph.upstream(losses).stream()
            .filter(graph::isWeight)
            .map(name -> graph.variable(name).dataType())
            .collect(Collectors.toSet());
    if (types.isEmpty()) {
      throw new IllegalArgumentException(
          "The losses %s depend on no variable that can be trained. An imported graph has its weights as constants: call convertToVariable on those that should learn."
              .formatted(losses));
    }
    if (!Set.of(DataType.FLOAT, DataType.DOUBLE).containsAll(types)) {
      throw new IllegalArgumentException(
          "The graph has weights of the data types %s, and only FLOAT and DOUBLE are fine enough for inference. Call convertDataTypes on it."
              .formatted(types));
    }
    return types.contains(DataType.DOUBLE) ? DataType.DOUBLE : DataType.FLOAT;
  }

  /**
   * The first feature, whose first axis counts the examples, and the other placeholders of real
   * numbers.
   */
  private List<String> inputs(SameDiff source) {
    List<String> features =
        source.getTrainingConfig() == null
            ? null
            : source.getTrainingConfig().getDataSetFeatureMapping();
    String first =
        Stream.concat(
                Stream.ofNullable(features).flatMap(List::stream), graph.placeholders().stream())
            .filter(graph.placeholders()::contains)
            .findFirst()
            .orElseThrow(
                () ->
                    new IllegalArgumentException(
                        "The losses %s depend on no placeholder. Give the graph one for its data."
                            .formatted(losses)));
    return Stream.concat(Stream.of(first), graph.placeholders().stream().filter(graph::isReal))
        .distinct()
        .toList();
  }

  public Circuit circuit() {
    return circuit;
  }

  public List<String> losses() {
    return losses;
  }

  public List<String> placeholders() {
    return graph.placeholders();
  }

  /** The variables that get a gradient. */
  public List<String> weights() {
    return weights;
  }

  /** The variables of real numbers whose values and errors the circuit holds. */
  public Set<String> held() {
    return Sets.filter(reader.places.keySet(), graph::isReal);
  }

  public List<String> stockDifferences() {
    return StockDifferences.in(graph, losses);
  }

  /** Present if the graph's one loss compares some labels as an output layer would. */
  public Optional<ILossFunction> lossOf(String labelPlaceholder) {
    return LossTerm.of(losses.get(0), graph, Set.of())
        .filter(term -> losses.size() == 1 && term.labels().equals(labelPlaceholder))
        .flatMap(LossTerm::asLayerLoss);
  }

  /**
   * Starts a minibatch. The energy is that of the loss times the number of examples, as a layer's
   * is their sum.
   *
   * @param sign −1 if the loss is to be maximised
   */
  public void feedForward(Map<String, INDArray> placeholders, double sign, boolean moving) {
    for (String name : graph.placeholders()) {
      INDArray array = placeholders.get(name);
      if (array == null || array.wasClosed() || array.isEmpty() || array.length() == 0) {
        throw new IllegalArgumentException(
            "The placeholder \"%s\" has no array, or an empty or closed one. Give it at least one example."
                .formatted(name));
      }
    }
    INDArray[] arrays = new INDArray[inputs.size()];
    for (int i = 0; i < arrays.length; i++) {
      INDArray array = requireNonNull(placeholders.get(inputs.get(i)));
      values.setLayout(inputs.get(i), Layout.examplesLast(ArrayUtil.toInts(array.shape())));
      arrays[i] = array.rank() == 0 ? array.reshape(1, 1) : array;
    }
    int examples = (int) arrays[0].size(0);
    values.begin(placeholders, sign * examples);
    circuit
        .kernels()
        .runNd4j(
            () ->
                reader.labels.forEach(
                    (target, name) -> labels.put(target, labelsIn(placeholders, name))));
    resetTargets();
    circuit.feedForward(arrays, Pass.ofTraining(examples, false, moving));
  }

  private INDArray labelsIn(Map<String, INDArray> placeholders, String name) {
    if (placeholders.containsKey(name)) {
      return placeholders.get(name);
    }
    try (MemoryWorkspace scratch = Scratch.open()) {
      return values.keep("labels " + name, values.at(held -> null).get(name));
    }
  }

  /** Gives the outputs their own labels again. */
  public void resetTargets() {
    circuit.targets().forEach(target -> target.set(labels.get(target)));
  }

  /** Lets go of the caller's arrays. */
  public void endMinibatch() {
    values.end();
    labels.clear();
    resetTargets();
  }

  /** A variable at the circuit's present values. The array lasts until this one is read again. */
  public INDArray read(String name) {
    try (MemoryWorkspace scratch = Scratch.open()) {
      Evaluator at =
          values.at(
              other ->
                  reader.places.containsKey(other) && graph.producer(other) != null
                      ? values
                          .layout(other)
                          .fromTensorAxes(circuit.readout().value(reader.places.get(other)))
                      : null);
      return values.keep("read " + name, at.get(name));
    }
  }

  /** The error that has come back to a held variable, in a new array. */
  public INDArray errorAt(String name) {
    return values
        .layout(name)
        .fromTensorAxes(circuit.readout().feedback(requireNonNull(reader.places.get(name))))
        .div(values.lossScale());
  }

  /** What the parts write their gradients to. */
  public List<Tensor> partGradients() {
    return written.stream()
        .flatMap(each -> each.names().stream().map(name -> each.of(name).tensor()))
        .toList();
  }

  public void weightsChanged() {
    values.weightsChanged();
  }

  /**
   * The gradient of each weight, from those that the parts have written. It uses those up, and the
   * arrays last until the parts write again.
   */
  public Map<String, INDArray> gradients() {
    Kernels kernels = circuit.kernels();
    Map<String, Values.Stored> sums = new HashMap<>();
    for (WeightGradients part : written) {
      for (String name : part.names()) {
        sums.merge(
            name,
            part.of(name),
            (sum, term) -> {
              kernels.combine(1, sum.tensor(), 1, term.tensor(), sum.tensor());
              return sum;
            });
      }
    }
    if (!weights.containsAll(sums.keySet())) {
      sendToWeights(sums);
    }
    return Maps.toMap(
        weights,
        name -> {
          Values.Stored sum = requireNonNull(sums.get(name));
          kernels.combine(1 / values.lossScale(), sum.tensor(), 0, sum.tensor(), sum.tensor());
          return sum.array().castTo(graph.variable(name).dataType());
        });
  }

  /** Ops of weights alone, such as a transpose, hold no values, and errors pass them at once. */
  private void sendToWeights(Map<String, Values.Stored> sums) {
    try (MemoryWorkspace scratch = Scratch.open()) {
      Map<String, INDArray> errors =
          amongWeights.run(
              values.withoutData(), Maps.transformValues(sums, Values.Stored::array), weights);
      for (String name : weights) {
        Values.Stored total = totals.of(name);
        INDArray error = errors.get(name);
        if (error == null) {
          circuit.kernels().zero(total.tensor());
        } else {
          values.load(error, total.layout(), total.tensor());
        }
        sums.put(name, total);
      }
    }
  }

  /**
   * Backprop's gradient for the present minibatch, with its noise. It is for comparison, and trains
   * nothing.
   */
  public Map<String, INDArray> backpropGradients() {
    Evaluator at = values.at(name -> null);
    graph.calls().forEach(call -> at.get(call.output()));
    Map<String, INDArray> ones = Maps.toMap(losses, loss -> Nd4j.onesLike(at.get(loss)));
    return new Backpropagation(graph.calls()).run(at, ones, weights);
  }
}

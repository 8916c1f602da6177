package org.dl4jpc.optim.internal.samediff.model;

import java.util.Collection;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import org.dl4jpc.optim.internal.graph.NodeChoice;
import org.dl4jpc.optim.internal.samediff.eval.Call;
import org.dl4jpc.optim.internal.samediff.eval.OpGraph;
import org.dl4jpc.optim.internal.samediff.eval.Values;
import org.dl4jpc.optim.internal.samediff.predictor.Activations;
import org.dl4jpc.optim.internal.samediff.predictor.Lowering;
import org.nd4j.linalg.api.ops.impl.broadcast.BiasAdd;
import org.nd4j.linalg.api.ops.impl.layers.convolution.BatchNorm;
import org.nd4j.linalg.api.ops.impl.layers.convolution.SConv2D;
import org.nd4j.linalg.api.ops.impl.reduce.Mmul;
import org.nd4j.linalg.api.ops.impl.scalar.RectifiedLinear;
import org.nd4j.linalg.api.ops.impl.scalar.Relu6;
import org.nd4j.linalg.api.ops.impl.transforms.BaseDynamicTransformOp;
import org.nd4j.linalg.api.ops.impl.transforms.ReluLayer;
import org.nd4j.linalg.api.ops.impl.transforms.custom.LayerNorm;
import org.nd4j.linalg.api.ops.impl.transforms.custom.LogSoftMax;
import org.nd4j.linalg.api.ops.impl.transforms.custom.SoftMax;
import org.nd4j.linalg.api.ops.impl.transforms.pairwise.arithmetic.AddOp;
import org.nd4j.linalg.api.ops.impl.transforms.strict.ELU;
import org.nd4j.linalg.api.ops.impl.transforms.strict.PreciseGELU;

/**
 * Finds the layers in a graph of ops, and from them the variables that hold values. A layer is a
 * weighted op with its bias and activation. As in a network, the last one before a loss has no
 * node.
 */
final class NodeSites {
  private final OpGraph graph;
  private final Values values;
  private final Collection<String> losses;

  /** Each layer's first op, and the variable that it ends with. */
  private final Map<Call, String> layers = new LinkedHashMap<>();

  private final Set<Call> absorbed = new HashSet<>();
  private final Set<String> nodes = new LinkedHashSet<>();
  private final Set<String> inOutputLayer = new HashSet<>();

  NodeSites(OpGraph graph, Values values, Collection<String> losses, NodeChoice choice) {
    this.graph = graph;
    this.values = values;
    this.losses = losses;
    for (Call call : graph.calls()) {
      if (isWeighted(call) && !absorbed.contains(call)) {
        layers.put(call, endOfLayer(call));
      }
    }
    choice
        .names()
        .ifPresentOrElse(names -> names.forEach(this::placeByHand), () -> place(choice.byBlocks()));
    findOutputLayer();
  }

  Set<String> nodes() {
    return nodes;
  }

  boolean startsLayer(Call call) {
    return layers.containsKey(call);
  }

  boolean isInOutputLayer(String name) {
    return inOutputLayer.contains(name);
  }

  private void placeByHand(String name) {
    if (graph.producer(name) == null
        || !graph.isFed(name)
        || !graph.isReal(name)
        || graph.readers(name).isEmpty()) {
      throw new IllegalArgumentException(
          "nodes names \"%s\", which is no variable of real numbers on the way from the data to a loss. Name such variables; the graph's layers end with %s."
              .formatted(name, layers.values()));
    }
    nodes.add(name);
  }

  private void place(boolean byBlocks) {
    Set<String> hidden = graph.upstream(inputsOf(layers.keySet()));
    layers.forEach(
        (first, end) -> {
          if (hidden.contains(end) && !(byBlocks && first.is(BatchNorm.class))) {
            nodes.add(byBlocks ? endOfBlock(end) : end);
          }
          // An op such as an LSTM has several outputs.
          first.outputs().stream()
              .filter(
                  other ->
                      hidden.contains(other)
                          && graph.isReal(other)
                          && !other.equals(firstUsed(first)))
              .forEach(nodes::add);
        });
  }

  private static List<String> inputsOf(Collection<Call> calls) {
    return calls.stream().flatMap(call -> call.inputs().stream()).toList();
  }

  /** All that comes after the last nodes, from the weighted ops there on. */
  private void findOutputLayer() {
    Set<String> hidden = graph.upstream(nodes);
    List<Call> last =
        layers.keySet().stream().filter(call -> !hidden.contains(firstUsed(call))).toList();
    Set<String> before = graph.upstream(inputsOf(last));
    inOutputLayer.addAll(graph.downstream(last.stream().map(this::firstUsed).toList()));
    graph.calls().stream()
        .flatMap(call -> call.outputs().stream())
        .filter(name -> !before.contains(name))
        .forEach(inOutputLayer::add);
    inOutputLayer.removeAll(hidden);
  }

  /** A single number, such as a penalty that is added to the loss, makes no layer. */
  private boolean isWeighted(Call call) {
    boolean byElement = call.op() instanceof BaseDynamicTransformOp;
    return graph.isFed(call.output())
        && graph.isReal(firstUsed(call))
        && call.inputs().stream()
            .anyMatch(
                input ->
                    graph.isOfWeightsAlone(input)
                        && !(byElement && values.layout(input).length() == 1));
  }

  private String firstUsed(Call call) {
    return call.outputs().stream()
        .filter(output -> !graph.readers(output).isEmpty())
        .findFirst()
        .orElse(call.output());
  }

  private Optional<Call> soleReader(String name) {
    List<Call> readers = graph.readers(name);
    return readers.size() == 1 && !losses.contains(name) && graph.isReal(readers.get(0).output())
        ? Optional.of(readers.get(0))
        : Optional.empty();
  }

  private long fedInputs(Call call) {
    return call.inputs().stream()
        .filter(input -> graph.isFed(input) && graph.isReal(input))
        .count();
  }

  private boolean addsBias(Call call) {
    return call.is(AddOp.class, BiasAdd.class) && fedInputs(call) == 1;
  }

  private boolean joins(Call call) {
    return call.is(AddOp.class) && fedInputs(call) == 2;
  }

  private boolean hasOwnBias(Call call) {
    return addsBias(call)
        || call.inputs().stream().filter(graph::isOfWeightsAlone).count()
            > (call.is(SConv2D.class) ? 2 : 1);
  }

  /** Products that are summed before their bias, as in a recurrent cell, are one layer. */
  private String endOfLayer(Call first) {
    String end = firstUsed(first);
    boolean biased = hasOwnBias(first);
    boolean summed = false;
    Optional<Call> next = first.is(ReluLayer.class) ? Optional.empty() : soleReader(end);
    for (; next.isPresent(); next = soleReader(next.get().output())) {
      Call call = next.get();
      if (!biased
          && (addsBias(call) || (call.is(LayerNorm.class) && first.is(Mmul.class) && !summed))) {
        absorbed.add(call);
        biased = hasOwnBias(call);
        summed = false;
        end = call.output();
      } else if (!biased && joins(call) && first.is(Mmul.class)) {
        summed = true;
      } else if (isActivation(call) && !summed) {
        return call.output();
      } else if (!Lowering.changesShapeAlone(call)) {
        break;
      }
    }
    return end;
  }

  private static boolean isActivation(Call call) {
    return Activations.of(call) != null
        || call.is(
            SoftMax.class,
            LogSoftMax.class,
            PreciseGELU.class,
            RectifiedLinear.class,
            Relu6.class,
            ELU.class);
  }

  /** The first sum where a skip joins or, if the branch ends without one, its last batch norm. */
  private String endOfBlock(String layer) {
    String end = layer;
    for (Optional<Call> next = soleReader(layer);
        next.isPresent();
        next = soleReader(next.get().output())) {
      Call call = next.get();
      if (joins(call)) {
        return call.output();
      }
      if (fedInputs(call) > 1 || (startsLayer(call) && !call.is(BatchNorm.class))) {
        break;
      }
      end = call.is(BatchNorm.class) ? call.output() : end;
    }
    return end;
  }
}

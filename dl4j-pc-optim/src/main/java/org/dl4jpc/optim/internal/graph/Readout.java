package org.dl4jpc.optim.internal.graph;

import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.dl4jpc.optim.internal.kernel.Kernels;
import org.dl4jpc.optim.internal.kernel.Scalar;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.dl4jpc.optim.internal.predictor.LossPredictor;
import org.dl4jpc.optim.report.InferenceReport;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.shade.guava.collect.Maps;

/** Reads a circuit's state. Every array that it returns is a copy in DL4J's layout. */
public final class Readout {
  private final List<Stage> stages;
  private final List<Stage> outputs;
  private final Kernels kernels;

  Readout(List<Stage> stages, List<Stage> outputs, Kernels kernels) {
    this.stages = stages;
    this.outputs = outputs;
    this.kernels = kernels;
  }

  /** The value of the part at a place, or its activations if it is an output layer. */
  public INDArray value(int place) {
    return stages.get(place).read();
  }

  /** The activations of an output layer, counted in the order of the labels. */
  public INDArray output(int index) {
    return outputs.get(index).read();
  }

  /** ε at a place, under a rule that moves values; zero where there is no node. */
  public INDArray error(int place) {
    ValueNode node = stages.get(place).node();
    return orZero(node == null ? null : node.errorOrSignal(), place);
  }

  /** The error where a chain's errors end. Null below an embedding, whose input has no slope. */
  public @Nullable INDArray errorAtBottom() {
    int bottom = stages.size() - 1;
    while (bottom > 0 && !stages.get(bottom).part.has(Trait.ENDS_BACKWARD_PASS)) {
      Part part = stages.get(bottom--).part;
      if (part.has(Trait.READS_INDICES)) {
        return null;
      }
    }
    return feedback(bottom);
  }

  /** The sum of the errors that have come back to a place. */
  public INDArray feedback(int place) {
    return orZero(stages.get(place).feedback(), place);
  }

  private INDArray orZero(@Nullable Tensor tensor, int place) {
    return tensor == null
        ? Nd4j.zeros(kernels.type(), stages.get(place).value().shape())
        : kernels.toArray(tensor);
  }

  public boolean isTuned(int place) {
    return stages.get(place).isTuned();
  }

  /** Whether an output layer, counted in the order of the labels, took its tuned path. */
  public boolean isOutputTuned(int index) {
    return outputs.get(index).isTuned();
  }

  /** The output layers, in the order of the labels. */
  public List<Part> outputParts() {
    return outputs.stream().map(output -> output.part).toList();
  }

  /** The feed-forward loss, as DL4J scores it. */
  public double score() {
    return IntStream.range(0, outputs.size()).mapToDouble(this::score).sum();
  }

  /** One output's part of it. */
  public double score(int output) {
    return ((LossPredictor) outputs.get(output).predictor()).score();
  }

  /** The size of each node's errors. */
  public List<InferenceReport.Node> nodes() {
    List<InferenceReport.Node> nodes = new ArrayList<>();
    Scalar squares = kernels.scalar();
    for (Stage stage : stages) {
      ValueNode node = stage.node();
      if (node != null) {
        Tensor error = node.errorOrSignal();
        squares.clear();
        if (error != null) {
          squares.addDot(1.0 / error.length(), error, error);
        }
        nodes.add(
            new InferenceReport.Node(node.name(), node.distance(), Math.sqrt(squares.read())));
      }
    }
    return nodes;
  }

  public int examples() {
    return stages.get(0).prediction.examples();
  }

  /**
   * The inputs and hidden activations by DL4J's key, in order. Each is copied when it is asked for.
   */
  public Map<String, INDArray> activations() {
    Map<String, Stage> named = new LinkedHashMap<>();
    for (Stage stage : stages) {
      if (stage.part.kind() == Part.Kind.INPUT
          || stage.part.kind() == Part.Kind.HIDDEN
          || stage.part.kind() == Part.Kind.VIEW) {
        named.put(stage.part.key(), stage);
      }
    }
    return Maps.transformValues(named, Stage::read);
  }
}

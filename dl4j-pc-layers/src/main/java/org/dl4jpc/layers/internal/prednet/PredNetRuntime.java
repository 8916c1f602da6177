package org.dl4jpc.layers.internal.prednet;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.Function;
import java.util.stream.IntStream;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.gradient.Gradient;
import org.deeplearning4j.nn.workspace.ArrayType;
import org.deeplearning4j.nn.workspace.LayerWorkspaceMgr;
import org.dl4jpc.layers.PredNetLayer;
import org.dl4jpc.layers.internal.prednet.Tape.Node;
import org.dl4jpc.layers.internal.runtime.SeriesRuntime;
import org.jspecify.annotations.Nullable;
import org.nd4j.common.primitives.Pair;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.indexing.NDArrayIndex;
import org.nd4j.shade.guava.collect.Maps;

/** A running {@link PredNetLayer}: takes a series apart for {@link PredNet}. */
public final class PredNetRuntime extends SeriesRuntime<PredNetLayer> {
  private static final long serialVersionUID = 1L;

  private record Run(
      Tape tape,
      PredNet net,
      Map<String, Node> parameters,
      List<Node> frames,
      List<Node> predictions) {}

  public PredNetRuntime(NeuralNetConfiguration conf, DataType dataType) {
    super(conf, dataType);
  }

  @Override
  protected SeriesResult runFrom(Map<String, INDArray> state) {
    Run run = run(state);
    return new SeriesResult(
        series(run.predictions(), node -> node.value),
        Maps.transformValues(run.net().state(), node -> node.value));
  }

  @Override
  protected INDArray losses(boolean training, LayerWorkspaceMgr workspaces) {
    INDArray misses = misses(run(Map.of()));
    return misses.mul(misses).muli(weights()).sum(1, 2).muli(0.5).reshape(-1, 1);
  }

  /** A null error from above means that the layer ends the network, so it has its own loss. */
  @Override
  public Pair<Gradient, INDArray> backpropGradient(
      @Nullable INDArray epsilon, LayerWorkspaceMgr workspaces) {
    Run run = run(Map.of());
    INDArray error = epsilon == null ? misses(run).muli(weights()) : epsilon;
    for (int time = 0; time < run.frames().size(); time++) {
      run.predictions().get(time).receive(frame(error, time));
    }
    run.tape().sendBack();
    run.parameters()
        .forEach(
            (key, node) -> {
              INDArray view = gradientView(key);
              view.assign(
                  view.rank() == 1
                      ? node.error()
                      : node.error().reshape('c', view.columns(), view.rows()).transpose());
            });
    INDArray inputError = series(run.frames(), Node::error);
    return new Pair<>(
        allGradients(),
        workspaces.dup(
            ArrayType.ACTIVATION_GRAD, epsilon == null ? inputError.subi(error) : inputError, 'c'));
  }

  private Run run(Map<String, INDArray> state) {
    checkInput();
    Map<String, Node> parameters = new HashMap<>();
    paramTable()
        .forEach(
            (key, view) ->
                parameters.put(
                    key,
                    new Node(
                        view.rank() == 1
                            ? view.dup()
                            : view.transpose()
                                .dup('c')
                                .reshape('c', view.columns(), -1, Tape.KERNEL, Tape.KERNEL))));
    Tape tape = new Tape();
    PredNetLayer layer = layerConf();
    PredNet.Sizes sizes =
        new PredNet.Sizes(
            layer.getHeight(), layer.getWidth(), layer.getChannels(), layer.getLevels());
    PredNet net = new PredNet(sizes, tape, parameters, input.size(0), dataType);
    List<Node> frames =
        IntStream.range(0, (int) input.size(2))
            .mapToObj(time -> new Node(frame(input, time)))
            .toList();
    net.startFrom(state);
    INDArray present = presentTimes();
    List<Node> predictions = new ArrayList<>();
    for (Node frame : frames) {
      predictions.add(
          present == null
              ? net.predictAndSee(frame)
              : net.predictAndSee(
                  frame,
                  present
                      .getColumn(predictions.size(), true)
                      .castTo(dataType)
                      .dup('c')
                      .reshape(-1, 1, 1, 1)));
    }
    return new Run(tape, net, parameters, frames, predictions);
  }

  private INDArray misses(Run run) {
    return series(run.predictions(), node -> node.value).subi(input.castTo(dataType));
  }

  /** What each time counts for. Nothing comes before a series' first frame, so that has no loss. */
  private INDArray weights() {
    INDArray weights = Nd4j.zeros(dataType, input.size(0), input.size(2));
    INDArray present =
        Objects.requireNonNullElseGet(presentTimes(), () -> weights.add(1)).castTo(dataType);
    INDArray begun = Nd4j.zeros(dataType, input.size(0), 1);
    for (int time = 0; time < input.size(2); time++) {
      INDArray now = present.getColumn(time, true);
      weights.getColumn(time, true).assign(now.mul(begun));
      begun.addi(begun.rsub(1).muli(now));
    }
    INDArray scored = scoredTimes();
    return (scored == null ? weights : weights.muli(scored.castTo(dataType)))
        .reshape(input.size(0), 1, input.size(2));
  }

  private INDArray frame(INDArray series, int time) {
    PredNetLayer layer = layerConf();
    return series
        .get(NDArrayIndex.all(), NDArrayIndex.all(), NDArrayIndex.interval(time, time + 1))
        .castTo(dataType)
        .dup('c')
        .reshape('c', -1, layer.getChannels(), layer.getHeight(), layer.getWidth());
  }

  private static INDArray series(List<Node> frames, Function<Node, INDArray> part) {
    return Nd4j.concat(
        2,
        frames.stream()
            .map(part)
            .map(frame -> frame.reshape('c', frame.size(0), -1, 1))
            .toArray(INDArray[]::new));
  }
}

package org.dl4jpc.layers.internal.prednet;

import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import java.util.stream.IntStream;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.gradient.Gradient;
import org.deeplearning4j.nn.workspace.ArrayType;
import org.deeplearning4j.nn.workspace.LayerWorkspaceMgr;
import org.dl4jpc.layers.PredNetLayer;
import org.dl4jpc.layers.internal.prednet.Tape.Node;
import org.dl4jpc.layers.internal.runtime.ScoredRuntime;
import org.jspecify.annotations.Nullable;
import org.nd4j.common.primitives.Pair;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.indexing.NDArrayIndex;

/** A running {@link PredNetLayer}: takes a series apart for {@link PredNet}. */
public final class PredNetRuntime extends ScoredRuntime<PredNetLayer> {
  private static final long serialVersionUID = 1L;

  private record Run(
      Tape tape, Map<String, Node> parameters, List<Node> frames, List<Node> predictions) {}

  public PredNetRuntime(NeuralNetConfiguration conf, DataType dataType) {
    super(conf, dataType);
  }

  @Override
  public boolean needsLabels() {
    return false;
  }

  @Override
  public INDArray activate(boolean training, LayerWorkspaceMgr workspaces) {
    return workspaces.dup(
        ArrayType.ACTIVATIONS, series(run().predictions(), node -> node.value), 'c');
  }

  @Override
  protected INDArray losses(boolean training, LayerWorkspaceMgr workspaces) {
    INDArray misses = misses(run());
    return misses.mul(misses).muli(weights()).sum(1, 2).muli(0.5).reshape(-1, 1);
  }

  /** A null error from above means that the layer ends the network, so it has its own loss. */
  @Override
  public Pair<Gradient, INDArray> backpropGradient(
      @Nullable INDArray epsilon, LayerWorkspaceMgr workspaces) {
    Run run = run();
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

  private Run run() {
    assertInputSet(false);
    checkSeries(input, maskArray);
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
    PredNet net = new PredNet(layerConf(), tape, parameters, input.size(0), dataType);
    List<Node> frames =
        IntStream.range(0, (int) input.size(2))
            .mapToObj(time -> new Node(frame(input, time)))
            .toList();
    return new Run(tape, parameters, frames, frames.stream().map(net::predictAndSee).toList());
  }

  private INDArray misses(Run run) {
    return series(run.predictions(), node -> node.value).subi(input.castTo(dataType));
  }

  /** What each time counts for. Nothing comes before the first frame, so that has no loss. */
  private INDArray weights() {
    INDArray weights =
        maskArray == null
            ? Nd4j.ones(dataType, input.size(0), input.size(2))
            : maskArray.castTo(dataType).dup('c');
    weights.getColumn(0, true).assign(0);
    return weights.reshape(input.size(0), 1, input.size(2));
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

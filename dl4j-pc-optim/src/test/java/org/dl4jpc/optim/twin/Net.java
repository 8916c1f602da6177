package org.dl4jpc.optim.twin;

import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.function.Function;
import org.deeplearning4j.nn.api.Layer;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.nn.gradient.Gradient;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.deeplearning4j.optimize.solvers.BaseOptimizer;
import org.dl4jpc.optim.internal.dl4j.Models;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.DataSet;

/** Either model type, behind one set of calls. */
final class Net {
  Model model;

  Net(Model model) {
    this.model = model;
  }

  <T> T either(Function<MultiLayerNetwork, T> onChain, Function<ComputationGraph, T> onGraph) {
    return model instanceof MultiLayerNetwork chain
        ? onChain.apply(chain)
        : onGraph.apply((ComputationGraph) model);
  }

  void run(Consumer<MultiLayerNetwork> onChain, Consumer<ComputationGraph> onGraph) {
    if (model instanceof MultiLayerNetwork chain) {
      onChain.accept(chain);
    } else {
      onGraph.accept((ComputationGraph) model);
    }
  }

  List<Layer> layers() {
    return List.of(either(MultiLayerNetwork::getLayers, ComputationGraph::getLayers));
  }

  Layer outputLayer() {
    return either(MultiLayerNetwork::getOutputLayer, graph -> graph.getOutputLayer(0));
  }

  void fit(DataSet data) {
    run(chain -> chain.fit(data.copy()), graph -> graph.fit(data.copy()));
  }

  INDArray output(DataSet data, boolean training) {
    INDArray features = data.getFeatures().dup();
    INDArray mask = data.getFeaturesMaskArray();
    forgetLabels();
    return either(
        chain -> chain.output(features, training, mask, null),
        graph ->
            graph
                .output(
                    training,
                    new INDArray[] {features},
                    mask == null ? null : new INDArray[] {mask})[0]);
  }

  /** A stock graph takes a batch's size from the labels that it last had, if it has any. */
  void forgetLabels() {
    run(chain -> {}, graph -> graph.setLabels(new INDArray[1]));
  }

  void clearMasks() {
    run(MultiLayerNetwork::clearLayerMaskArrays, ComputationGraph::clearLayerMaskArrays);
  }

  /** All that a call may leave changed. */
  Map<String, Object> state() {
    Map<String, Object> state = new LinkedHashMap<>(model.paramTable());
    state.put("updater", Models.updaterState(model, true));
    state.put("iteration", BaseOptimizer.getIterationCount(model));
    state.put("epoch", BaseOptimizer.getEpochCount(model));
    state.put("score", model.score());
    return state;
  }

  /** Copies, since the views are written again. */
  static Map<String, Object> contents(Gradient gradient) {
    Map<String, Object> contents = new LinkedHashMap<>();
    gradient.gradientForVariable().forEach((key, view) -> contents.put(key, view.dup()));
    contents.put(
        "by keys", gradient.gradient(List.copyOf(gradient.gradientForVariable().keySet())));
    return contents;
  }
}

package org.dl4jpc.optim.internal.dl4j.training;

import static java.util.Objects.requireNonNull;

import java.lang.reflect.Method;
import java.util.Arrays;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.IntPredicate;
import org.deeplearning4j.nn.api.Layer;
import org.deeplearning4j.nn.api.layers.IOutputLayer;
import org.deeplearning4j.nn.workspace.LayerWorkspaceMgr;
import org.deeplearning4j.optimize.api.BaseTrainingListener;
import org.deeplearning4j.optimize.api.IterationListener;
import org.deeplearning4j.optimize.api.TrainingListener;
import org.dl4jpc.optim.internal.dl4j.Layers;
import org.dl4jpc.optim.internal.dl4j.PrivateFields;
import org.dl4jpc.optim.internal.dl4j.model.LayerComponent;
import org.dl4jpc.optim.internal.graph.Circuit;
import org.dl4jpc.optim.internal.graph.Part;
import org.nd4j.linalg.api.ndarray.INDArray;

/**
 * Leaves in DL4J's layer objects what a stock step leaves there for listeners: each layer's input,
 * and each output layer's labels and score. The inputs are those of the feed-forward pass.
 */
final class ListenerState {
  private static final Set<String> PASS_HOOKS =
      Set.of("onForwardPass", "onBackwardPass", "onGradientCalculation");

  @SuppressWarnings("deprecation") // IterationListener, which many stock listeners extend.
  private static final ClassValue<Boolean> HEARS_PASSES =
      new ClassValue<>() {
        @Override
        protected Boolean computeValue(Class<?> type) {
          return Arrays.stream(type.getMethods())
              .filter(method -> PASS_HOOKS.contains(method.getName()))
              .map(Method::getDeclaringClass)
              .anyMatch(
                  owner -> owner != BaseTrainingListener.class && owner != IterationListener.class);
        }
      };

  private final Circuit circuit;
  private final List<Part> parts;
  private final Map<Integer, INDArray> inputsByPlace = new LinkedHashMap<>();

  /**
   * Copying every input has a cost, so it is only done where stock's would be valid and could be
   * read.
   *
   * @param outlivesPass whether stock's arrays could be read after the backward pass
   */
  ListenerState(
      Circuit circuit,
      INDArray[] data,
      Collection<TrainingListener> listeners,
      boolean outlivesPass) {
    this.circuit = circuit;
    parts = circuit.topology().parts();
    boolean all =
        outlivesPass
            || listeners.stream().anyMatch(listener -> HEARS_PASSES.get(listener.getClass()));
    for (int place = 0; place < parts.size(); place++) {
      if (LayerComponent.layerOf(parts.get(place)) != null) {
        int source = parts.get(place).inputs().get(0);
        if (source < data.length) {
          inputsByPlace.put(place, data[source]);
        } else if (all) {
          inputsByPlace.put(place, circuit.readout().value(source));
        }
      }
    }
  }

  /** A general predictor's hidden layer has its input, and needs it for its backward pass. */
  void afterForwardPass() {
    showInputs(
        place -> circuit.readout().isTuned(place) || parts.get(place).kind() == Part.Kind.OUTPUT);
  }

  /** As in stock DL4J, the first output's score includes the regularisation. */
  void afterBackwardPass(INDArray[] labels, double regularisation) {
    showInputs(place -> true);
    List<Part> outputs = circuit.readout().outputParts();
    for (int i = 0; i < outputs.size(); i++) {
      Layer layer = Layers.thaw(requireNonNull(LayerComponent.layerOf(outputs.get(i))));
      ((IOutputLayer) layer).setLabels(labels[i]);
      PrivateFields.setScore(layer, circuit.readout().score(i) + (i == 0 ? regularisation : 0));
    }
  }

  private void showInputs(IntPredicate places) {
    inputsByPlace.forEach(
        (place, input) -> {
          if (places.test(place)) {
            requireNonNull(LayerComponent.layerOf(parts.get(place)))
                .setInput(input, LayerWorkspaceMgr.noWorkspacesImmutable());
          }
        });
  }
}

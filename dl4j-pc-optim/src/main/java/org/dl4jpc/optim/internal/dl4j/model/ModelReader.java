package org.dl4jpc.optim.internal.dl4j.model;

import static java.util.Objects.requireNonNull;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.deeplearning4j.nn.api.Layer;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.nn.api.Trainable;
import org.deeplearning4j.nn.api.layers.IOutputLayer;
import org.deeplearning4j.nn.api.layers.RecurrentLayer;
import org.deeplearning4j.nn.conf.ComputationGraphConfiguration;
import org.deeplearning4j.nn.conf.InputPreProcessor;
import org.deeplearning4j.nn.conf.layers.RecurrentAttentionLayer;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.deeplearning4j.nn.graph.vertex.GraphVertex;
import org.deeplearning4j.nn.graph.vertex.impl.LayerVertex;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.dl4jpc.layers.internal.PcAware;
import org.dl4jpc.optim.internal.dl4j.Layers;
import org.dl4jpc.optim.internal.dl4j.Versions;
import org.dl4jpc.optim.internal.dl4j.Workspaces;
import org.dl4jpc.optim.internal.dl4j.general.GeneralPredictors;
import org.dl4jpc.optim.internal.dl4j.tuned.TunedPredictors;
import org.dl4jpc.optim.internal.graph.Circuit;
import org.dl4jpc.optim.internal.graph.ModelGraph;
import org.dl4jpc.optim.internal.graph.NodeChoice;
import org.dl4jpc.optim.internal.graph.Part;
import org.dl4jpc.optim.internal.graph.Trait;
import org.dl4jpc.optim.internal.kernel.Kernels;
import org.dl4jpc.optim.internal.op.TimeLink;
import org.dl4jpc.optim.internal.predictor.ExternalErrorPredictor;
import org.dl4jpc.optim.internal.predictor.Predictors;
import org.dl4jpc.optim.internal.predictor.Target;
import org.dl4jpc.optim.internal.predictor.TunedPredictor;
import org.jspecify.annotations.Nullable;
import org.nd4j.shade.guava.collect.Iterables;

/** Lists a model's parts in the order in which stock DL4J first runs them. */
public final class ModelReader {
  /** The name of a MultiLayerNetwork's input. */
  public static final String INPUT = "input";

  private final List<Part> parts = new ArrayList<>();
  private final GeneralPredictors general;
  private final TunedPredictors tuned;

  private final Kernels kernels;
  private final boolean timeNodes;
  private final boolean errorsPassFrozen;

  private boolean external;

  private ModelReader(
      boolean timeNodes, boolean errorsPassFrozen, Kernels kernels, Workspaces workspaces) {
    this.errorsPassFrozen = errorsPassFrozen;
    this.kernels = kernels;
    this.timeNodes = timeNodes;
    general = new GeneralPredictors(kernels, workspaces);
    tuned = new TunedPredictors(kernels);
  }

  public static Circuit forTraining(Model model, NodeChoice choice, Workspaces workspaces) {
    return circuit(model, Set.of(), choice, false, workspaces);
  }

  /** For inference alone, where errors pass frozen layers. */
  public static Circuit forQuery(
      Model model, Set<String> freeInputs, NodeChoice choice, Workspaces workspaces) {
    return circuit(model, freeInputs, choice, true, workspaces);
  }

  private static Circuit circuit(
      Model model,
      Set<String> freeInputs,
      NodeChoice choice,
      boolean errorsPassFrozen,
      Workspaces workspaces) {
    Kernels kernels = Versions.kernelsFor(model.params().dataType());
    List<Part> parts =
        read(model, new ModelReader(choice.byTimes(), errorsPassFrozen, kernels, workspaces));
    return new Circuit(
        new ModelGraph(parts, outputNames(model), gradientOrder(model)),
        freeInputs,
        choice,
        kernels);
  }

  /** The parts alone, with the inputs first. */
  public static List<Part> read(Model model, Kernels kernels, Workspaces workspaces) {
    return read(model, new ModelReader(false, false, kernels, workspaces));
  }

  private static List<Part> read(Model model, ModelReader reader) {
    reader.external = takesExternalErrors(model) && !reader.errorsPassFrozen;
    if (model instanceof MultiLayerNetwork chain) {
      reader.readChain(chain);
    } else {
      reader.readGraph((ComputationGraph) model);
    }
    if (reader.timeNodes && reader.parts.stream().allMatch(part -> part.link() == null)) {
      throw new IllegalArgumentException(
          "timeNodes is set, but the model has no SimpleRnn or LSTM that learns. Remove the"
              + " setting.");
    }
    return List.copyOf(reader.parts);
  }

  /** Whether no output has a loss of its own. */
  public static boolean takesExternalErrors(Model model) {
    Stream<@Nullable Layer> outputs =
        model instanceof ComputationGraph graph
            ? outputNames(graph).stream().map(name -> graph.getVertex(name).getLayer())
            : Stream.of(((MultiLayerNetwork) model).getOutputLayer());
    return outputs.noneMatch(
        layer -> layer != null && Layers.inside(layer).anyMatch(IOutputLayer.class::isInstance));
  }

  /** The names of the output layers, in the order of the labels. */
  public static List<String> outputNames(Model model) {
    return model instanceof MultiLayerNetwork chain
        ? List.of(name(chain, chain.getnLayers() - 1))
        : ((ComputationGraph) model).getConfiguration().getNetworkOutputs();
  }

  /** Orders the parts' keys as in a stock gradient: a chain's backward, and a graph's forward. */
  private static Comparator<String> gradientOrder(Model model) {
    Map<String, Integer> ranks = new HashMap<>();
    if (model instanceof MultiLayerNetwork chain) {
      IntStream.range(0, chain.getnLayers()).forEach(i -> ranks.put(String.valueOf(i), -i));
    } else {
      ComputationGraph graph = (ComputationGraph) model;
      for (int index : graph.topologicalSortOrder()) {
        ranks.put(graph.getVertices()[index].getVertexName(), ranks.size());
      }
    }
    return Comparator.comparingInt(key -> ranks.getOrDefault(key, 0));
  }

  private static String name(MultiLayerNetwork chain, int index) {
    return Objects.requireNonNullElse(
        chain.getLayerWiseConfigurations().getConf(index).getLayer().getLayerName(),
        "layer" + index);
  }

  private void readChain(MultiLayerNetwork chain) {
    int previous = addInput(INPUT);
    for (int i = 0; i < chain.getnLayers(); i++) {
      previous =
          addPreprocessor(
              name(chain, i), chain.getLayerWiseConfigurations().getInputPreProcess(i), previous);
      previous =
          addLayer(
              name(chain, i),
              String.valueOf(i),
              chain.getLayer(i),
              previous,
              !external && i == chain.getnLayers() - 1);
    }
    if (external) {
      addExternalError(previous);
    }
  }

  private void readGraph(ComputationGraph graph) {
    ComputationGraphConfiguration conf = graph.getConfiguration();
    Map<String, Integer> places = new HashMap<>();
    conf.getNetworkInputs().forEach(name -> places.put(name, addInput(name)));
    List<GraphVertex> hidden = new ArrayList<>();
    List<GraphVertex> outputs = new ArrayList<>();
    for (int index : graph.topologicalSortOrder()) {
      GraphVertex vertex = graph.getVertices()[index];
      if (!external && conf.getNetworkOutputs().contains(vertex.getVertexName())) {
        outputs.add(0, vertex);
      } else if (!vertex.isInputVertex()) {
        hidden.add(vertex);
      }
    }
    // Output layers first run in DL4J's backward pass, so they draw their noise last, in reverse.
    for (GraphVertex vertex : Iterables.concat(hidden, outputs)) {
      String name = vertex.getVertexName();
      List<Integer> inputs =
          requireNonNull(conf.getVertexInputs().get(name)).stream()
              .map(input -> placeOf(input, name, places))
              .toList();
      boolean output = outputs.contains(vertex);
      if (vertex instanceof LayerVertex holder) {
        int input = addPreprocessor(name, holder.getLayerPreProcessor(), inputs.get(0));
        int place = addLayer(name, name, holder.getLayer(), input, output);
        if (!output) {
          places.put(name, place);
        }
      } else if (output) {
        throw noOutputLayer(name, vertex);
      } else {
        places.put(
            name,
            add(
                part(
                    Part.Kind.HIDDEN,
                    name,
                    name,
                    inputs,
                    // A part with no owner neither learns nor stops errors.
                    errorsPassFrozen && Layers.isFrozen(vertex) ? null : vertex,
                    new Predictors(
                        general.forVertex(vertex),
                        tuned.forVertex(
                            vertex, requireNonNull(conf.getVertices().get(name)), graph)),
                    null)));
      }
    }
    if (external) {
      conf.getNetworkOutputs().forEach(name -> addExternalError(requireNonNull(places.get(name))));
    }
  }

  /** The last layer and its error are an output layer together, unless other layers read it too. */
  private void addExternalError(int last) {
    if (parts.stream().noneMatch(part -> part.inputs().contains(last))) {
      LayerComponent.add(parts.get(last), Trait.IN_OUTPUT_LAYER);
    }
    Target target = new Target();
    ExternalErrorPredictor predictor = new ExternalErrorPredictor(target, kernels);
    String name = parts.get(last).name();
    Part error =
        part(
            Part.Kind.OUTPUT,
            name,
            "error of " + name,
            List.of(last),
            null,
            new Predictors(predictor, predictor),
            target);
    LayerComponent.add(error, Trait.TAKES_EXTERNAL_ERROR, Trait.HAS_NO_LABELS_TO_NUDGE);
    add(error);
  }

  private static int placeOf(String input, String reader, Map<String, Integer> places) {
    Integer place = places.get(input);
    if (place == null) {
      throw new IllegalArgumentException(
          "\"%s\" reads the network output \"%s\", which DL4J cannot train through. Let it read the layer before that output."
              .formatted(reader, input));
    }
    return place;
  }

  private int addInput(String name) {
    return add(part(Part.Kind.INPUT, name, name, List.of(), null, null, null));
  }

  private int addPreprocessor(String name, @Nullable InputPreProcessor preprocessor, int input) {
    return preprocessor == null
        ? input
        : add(
            part(
                Part.Kind.PREPROCESSOR,
                name,
                name,
                List.of(input),
                null,
                new Predictors(
                    general.forPreprocessor(preprocessor), tuned.forPreprocessor(preprocessor)),
                null));
  }

  private int addLayer(String name, String key, Layer given, int input, boolean output) {
    Layer layer = errorsPassFrozen && !output ? Layers.passingErrors(given) : given;
    if (timeNodes
        && !output
        && !Layers.isFrozen(layer)
        && Layers.inside(layer)
            .anyMatch(
                inner ->
                    (inner instanceof RecurrentLayer && !(inner instanceof PcAware))
                        || inner.conf().getLayer() instanceof RecurrentAttentionLayer)) {
      return addTimeNode(name, key, layer, input);
    }
    if (!output) {
      return add(
          part(
              Part.Kind.HIDDEN,
              name,
              key,
              List.of(input),
              layer,
              new Predictors(general.forLayer(layer), tuned.forLayer(layer)),
              null));
    }
    if (layer instanceof org.deeplearning4j.nn.layers.FrozenLayer
        || !(Layers.thaw(layer) instanceof IOutputLayer)) {
      throw noOutputLayer(name, layer);
    }
    Target target = new Target();
    return add(
        part(
            Part.Kind.OUTPUT,
            name,
            key,
            List.of(input),
            layer,
            new Predictors(
                general.forOutput(layer, target),
                tuned.forOutput(layer, target),
                tuned.forActivations(layer)),
            target));
  }

  /**
   * The general predictors only pass the masks on, since DL4J's layers cannot be taken apart by
   * time.
   */
  private int addTimeNode(String name, String key, Layer layer, int input) {
    TimeLink link = new TimeLink(kernels);
    TunedPredictor predictor = tuned.forStates(layer, link);
    Part states =
        new Part(
            Part.Kind.HIDDEN,
            name,
            key,
            List.of(input),
            new LayerComponent(Part.Kind.HIDDEN, layer, parts),
            new Predictors(general.forLayer(layer), predictor),
            null,
            link);
    if (predictor == null) {
      throw states.refusal(
          "cannot have a value node at each time. timeNodes takes a SimpleRnn, LSTM or GravesLSTM"
              + " in one direction, with element-wise activations and without weight noise or layer"
              + " norm. Change the layer, or remove the setting");
    }
    return add(
        part(
            Part.Kind.VIEW,
            name,
            key,
            List.of(add(states)),
            null,
            new Predictors(general.forLayer(layer), tuned.forOutputOfStates(layer)),
            null));
  }

  private static IllegalArgumentException noOutputLayer(String name, Object found) {
    return new IllegalArgumentException(
        "The network has no output layer at \"%s\", which is a %s and has no loss. End it with an output layer, such as OutputLayer or LossLayer."
            .formatted(name, found.getClass().getSimpleName()));
  }

  private int add(Part part) {
    parts.add(kernels.fault().map(fault -> untuned(part, fault)).orElse(part));
    return parts.size() - 1;
  }

  private static Part untuned(Part part, String fault) {
    Predictors choice = part.predictors();
    if (part.link() != null) {
      throw part.refusal(
          "needs the tuned kernels for timeNodes, but %s. Remove the setting".formatted(fault));
    }
    return choice == null
        ? part
        : new Part(
            part.kind(),
            part.name(),
            part.key(),
            part.inputs(),
            part.component(),
            new Predictors(choice.general(), null),
            part.target(),
            null);
  }

  private Part part(
      Part.Kind kind,
      String name,
      String key,
      List<Integer> inputs,
      @Nullable Trainable owner,
      @Nullable Predictors predictors,
      @Nullable Target target) {
    return new Part(
        kind, name, key, inputs, new LayerComponent(kind, owner, parts), predictors, target, null);
  }
}

package org.dl4jpc.optim.internal.dl4j.training;

import java.lang.reflect.Field;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.deeplearning4j.nn.api.Layer;
import org.deeplearning4j.nn.conf.InputPreProcessor;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.deeplearning4j.nn.graph.vertex.impl.LayerVertex;
import org.deeplearning4j.nn.graph.vertex.impl.PreprocessorVertex;
import org.deeplearning4j.nn.layers.recurrent.BidirectionalLayer;
import org.deeplearning4j.nn.layers.recurrent.LastTimeStepLayer;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.dl4jpc.optim.internal.dl4j.Fields;
import org.dl4jpc.optim.internal.dl4j.Layers;
import org.dl4jpc.optim.internal.dl4j.Models;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.lossfunctions.ILossFunction;

/**
 * All that an engine is built on, and that a user can change afterwards: the layers, their arrays,
 * and every field of their configurations. Stock DL4J reads these anew for each minibatch, where a
 * tuned predictor reads them once. Going by fields, it misses no setter.
 */
final class ConfigurationSnapshot {
  /** The engine keeps nothing of these: they are read anew whenever they are needed. */
  private static final Set<String> UNKEPT_FIELDS =
      Set.of(
          "iUpdater",
          "biasUpdater",
          "regularization",
          "regularizationBias",
          "constraints",
          "inputLength",
          "shape");

  private final List<@Nullable Object> entries = new ArrayList<>();

  ConfigurationSnapshot(PcNetwork network) {
    Collections.addAll(
        entries,
        network.flatGradient(),
        network.usesTruncatedBptt(),
        network.conf().getOptimizationAlgo());
    for (Layer layer : Models.layers(network)) {
      Collections.addAll(entries, layer, layer.getGradientsViewArray());
      if (layer.numParams() > 0) {
        entries.addAll(layer.paramTable().values());
      }
      addFields(layer.conf().getLayer());
      if (Layers.thaw(layer) instanceof BidirectionalLayer || layer instanceof LastTimeStepLayer) {
        Layers.inside(layer).forEach(inner -> addFields(inner.conf().getLayer()));
      }
    }
    preprocessors(network).forEach(this::addFields);
  }

  private static Stream<@Nullable InputPreProcessor> preprocessors(PcNetwork network) {
    if (network instanceof MultiLayerNetwork chain) {
      return IntStream.range(0, chain.getnLayers())
          .mapToObj(chain.getLayerWiseConfigurations()::getInputPreProcess);
    }
    return Arrays.stream(((ComputationGraph) network).getVertices())
        .map(
            vertex ->
                vertex instanceof LayerVertex holder
                    ? holder.getLayerPreProcessor()
                    : vertex instanceof PreprocessorVertex ? Layers.preprocessorOf(vertex) : null);
  }

  private void addFields(@Nullable Object holder) {
    entries.add(holder);
    if (holder == null) {
      return;
    }
    for (Field field : Fields.of(holder)) {
      Object value = UNKEPT_FIELDS.contains(field.getName()) ? null : Fields.read(field, holder);
      if (value instanceof ILossFunction) {
        addFields(value);
      } else {
        entries.add(value instanceof int[] sizes ? sizes.clone() : value);
      }
    }
  }

  boolean isSameAs(ConfigurationSnapshot other) {
    return entries.size() == other.entries.size()
        && IntStream.range(0, entries.size())
            .allMatch(i -> isSame(entries.get(i), other.entries.get(i)));
  }

  /** Plain values go by equality, and objects by identity, since theirs is read anew. */
  private static boolean isSame(@Nullable Object one, @Nullable Object other) {
    boolean plain =
        one instanceof Number
            || one instanceof Boolean
            || one instanceof String
            || one instanceof int[];
    return plain ? Objects.deepEquals(one, other) : one == other;
  }
}

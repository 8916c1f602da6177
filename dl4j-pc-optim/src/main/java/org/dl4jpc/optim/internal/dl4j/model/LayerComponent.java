package org.dl4jpc.optim.internal.dl4j.model;

import static java.util.Objects.requireNonNull;

import java.util.Arrays;
import java.util.Collections;
import java.util.EnumSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import org.deeplearning4j.nn.api.Layer;
import org.deeplearning4j.nn.api.Trainable;
import org.deeplearning4j.nn.api.TrainingConfig;
import org.deeplearning4j.nn.api.layers.IOutputLayer;
import org.deeplearning4j.nn.conf.layers.ActivationLayer;
import org.deeplearning4j.nn.conf.layers.BatchNormalization;
import org.deeplearning4j.nn.conf.layers.CenterLossOutputLayer;
import org.deeplearning4j.nn.conf.layers.DropoutLayer;
import org.deeplearning4j.nn.conf.layers.EmbeddingLayer;
import org.deeplearning4j.nn.conf.layers.EmbeddingSequenceLayer;
import org.deeplearning4j.nn.conf.layers.objdetect.Yolo2OutputLayer;
import org.deeplearning4j.nn.conf.ocnn.OCNNOutputLayer;
import org.deeplearning4j.nn.graph.vertex.impl.ElementWiseVertex;
import org.deeplearning4j.nn.graph.vertex.impl.FrozenVertex;
import org.deeplearning4j.nn.layers.FrozenLayer;
import org.dl4jpc.layers.LatentLayer;
import org.dl4jpc.layers.LateralLayer;
import org.dl4jpc.layers.Precision;
import org.dl4jpc.layers.PredNetLayer;
import org.dl4jpc.layers.SelfPredictionLayer;
import org.dl4jpc.layers.TemporalLayer;
import org.dl4jpc.layers.ValueLayer;
import org.dl4jpc.layers.internal.NodeEnergy;
import org.dl4jpc.layers.internal.PcAware;
import org.dl4jpc.layers.internal.gaussian.GaussianScoredRuntime;
import org.dl4jpc.optim.internal.dl4j.Layers;
import org.dl4jpc.optim.internal.graph.Component;
import org.dl4jpc.optim.internal.graph.Part;
import org.dl4jpc.optim.internal.graph.Trait;
import org.dl4jpc.optim.internal.guard.Updaters;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.shade.guava.collect.Maps;

/** What a DL4J layer or vertex is to the engine. An input or a preprocessor has neither. */
public final class LayerComponent implements Component {
  private final List<Part> parts;
  private final int place;
  private final Part.Kind kind;
  private final @Nullable Trainable owner;
  private final @Nullable Layer layer;
  private final Set<Trait> traits;

  /** The list holds the parts before this one, and will get this one next. */
  LayerComponent(Part.Kind kind, @Nullable Trainable owner, List<Part> parts) {
    this.parts = parts;
    place = parts.size();
    this.kind = kind;
    this.owner = owner;
    layer = owner instanceof Layer running ? running : null;
    traits = EnumSet.allOf(Trait.class);
    traits.removeIf(trait -> owner == null || !holds(trait, owner));
  }

  /** Gives a part traits that come from its place in the model, and not from its layer. */
  static void add(Part part, Trait... more) {
    Collections.addAll(((LayerComponent) part.component()).traits, more);
  }

  public static @Nullable Trainable ownerOf(Part part) {
    return ((LayerComponent) part.component()).owner;
  }

  public static @Nullable Layer layerOf(Part part) {
    return ((LayerComponent) part.component()).layer;
  }

  /** Whether a part's configuration is of one of some classes, frozen or not. */
  public static boolean is(Part part, Class<?>... configurations) {
    return ((LayerComponent) part.component()).isOf(configurations);
  }

  private boolean isOf(Class<?>... configurations) {
    return layer != null
        && Arrays.stream(configurations).anyMatch(type -> type.isInstance(layer.conf().getLayer()));
  }

  private boolean holds(Trait trait, Trainable running) {
    return switch (trait) {
      case IN_OUTPUT_LAYER, HOLDS_LABELS, HAS_NO_LABELS_TO_NUDGE, TAKES_EXTERNAL_ERROR -> false;
      case TRAINABLE ->
          holds(Trait.WRITES_GRADIENT, running)
              && (layer == null || !layer.paramTable().keySet().equals(statisticKeys()));
      case WRITES_GRADIENT -> running.numParams() > 0 && !Layers.isFrozen(running);
      case FROZEN -> Layers.isFrozen(running);
      case STOPS_ERRORS ->
          holds(Trait.ENDS_BACKWARD_PASS, running)
              || (running instanceof PcAware custom && !custom.passesErrors());
      // Errors pass a FrozenLayerWithBackprop.
      case ENDS_BACKWARD_PASS -> running instanceof FrozenLayer || running instanceof FrozenVertex;
      case READS_INDICES -> isOf(EmbeddingLayer.class, EmbeddingSequenceLayer.class);
      case NEEDS_LABELS ->
          kind == Part.Kind.OUTPUT
              && running instanceof IOutputLayer output
              && output.needsLabels();
      case PREDICTS_ITS_INPUT -> isOf(SelfPredictionLayer.class);
      case LEARNS_ALONE -> isOf(LateralLayer.class, TemporalLayer.class);
      case LATENT -> isOf(LatentLayer.class);
      case HAS_PRECISION ->
          layer != null
              && Layers.thaw(layer) instanceof GaussianScoredRuntime<?> output
              && !output.precision().equals(Precision.fixed(1));
      case LEARNS_PRECISION -> running instanceof PcAware custom && custom.learnsPrecision();
      case GRADIENT_WITHOUT_ERROR ->
          holds(Trait.LEARNS_PRECISION, running)
              || holds(Trait.LEARNS_ALONE, running)
              || isOf(
                  LatentLayer.class,
                  SelfPredictionLayer.class,
                  CenterLossOutputLayer.class,
                  Yolo2OutputLayer.class)
              || (kind == Part.Kind.OUTPUT && isOf(PredNetLayer.class));
      case CHANGES_WHEN_DIFFERENTIATED -> isOf(OCNNOutputLayer.class);
      case KEEPS_TIME_IN_ORDER ->
          running instanceof ElementWiseVertex
              || isOf(ValueLayer.class, ActivationLayer.class, DropoutLayer.class);
      case FEATURES_LAST -> layer != null && Layers.hasFeaturesLast(layer);
      case PLACES_NODE -> isOf(ValueLayer.class);
      case NORMALISES_BATCH -> isOf(BatchNormalization.class);
      case JOINS_BY_ELEMENT -> running instanceof ElementWiseVertex;
    };
  }

  @Override
  public String type() {
    if (owner == null) {
      return kind == Part.Kind.INPUT
          ? "input"
          : kind == Part.Kind.OUTPUT ? "external error" : "preprocessor";
    }
    return (layer != null && Layers.unwrapOnce(layer) == layer ? layer.conf().getLayer() : owner)
        .getClass()
        .getSimpleName();
  }

  @Override
  public Set<Trait> traits() {
    return traits;
  }

  @Override
  public Map<String, INDArray> learnedParameters() {
    Set<String> statistics = statisticKeys();
    return Maps.filterKeys(
        requireNonNull(owner).paramTable(true), key -> !statistics.contains(key));
  }

  @Override
  public Set<String> statisticKeys() {
    return layer == null ? Set.of() : Layers.statisticKeys(layer);
  }

  @Override
  public @Nullable NodeEnergy energy() {
    return layer != null && Layers.thaw(layer) instanceof NodeEnergy own ? own : null;
  }

  /** L1 and L2 join the gradient before the updater, and drown a small one all the same. */
  @Override
  public boolean updaterUndoesScale() {
    TrainingConfig conf = requireNonNull(owner).getConfig();
    return learnedParameters().keySet().stream()
        .allMatch(
            key ->
                Updaters.undoScale(
                    conf.getUpdaterByParam(key), conf.getRegularizationByParam(key)));
  }

  @Override
  public boolean scoreDisagreesWithGradient(INDArray labels) {
    return layer != null && SoftmaxLabels.areUnnormalised(layer, labels);
  }

  @Override
  public RuntimeException explain(RuntimeException cause, Tensor[] inputs) {
    return traits.contains(Trait.TAKES_EXTERNAL_ERROR)
        ? cause
        : new FailureDiagnosis(parts, place).ofException(cause, inputs);
  }

  @Override
  public Optional<String> explainNonFinite() {
    return new FailureDiagnosis(parts, place).ofNonFinite();
  }
}

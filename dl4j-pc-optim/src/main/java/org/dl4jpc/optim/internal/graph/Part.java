package org.dl4jpc.optim.internal.graph;

import static java.util.Objects.requireNonNull;

import java.util.List;
import java.util.Map;
import java.util.OptionalDouble;
import java.util.Set;
import org.deeplearning4j.nn.api.Layer;
import org.deeplearning4j.nn.api.Trainable;
import org.deeplearning4j.nn.api.layers.IOutputLayer;
import org.deeplearning4j.nn.conf.layers.ActivationLayer;
import org.deeplearning4j.nn.conf.layers.CenterLossOutputLayer;
import org.deeplearning4j.nn.conf.layers.DropoutLayer;
import org.deeplearning4j.nn.conf.layers.objdetect.Yolo2OutputLayer;
import org.deeplearning4j.nn.conf.ocnn.OCNNOutputLayer;
import org.deeplearning4j.nn.graph.vertex.impl.ElementWiseVertex;
import org.deeplearning4j.nn.graph.vertex.impl.FrozenVertex;
import org.dl4jpc.layers.LatentLayer;
import org.dl4jpc.layers.LateralLayer;
import org.dl4jpc.layers.Precision;
import org.dl4jpc.layers.PredNetLayer;
import org.dl4jpc.layers.SelfPredictionLayer;
import org.dl4jpc.layers.TemporalLayer;
import org.dl4jpc.layers.ValueLayer;
import org.dl4jpc.layers.internal.NodeEnergy;
import org.dl4jpc.layers.internal.PcAware;
import org.dl4jpc.layers.internal.gaussian.Gaussian;
import org.dl4jpc.optim.internal.predictor.Layers;
import org.dl4jpc.optim.internal.predictor.Predictors;
import org.dl4jpc.optim.internal.predictor.Target;
import org.dl4jpc.optim.internal.predictor.TimeLink;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.shade.guava.collect.Maps;

/**
 * An input, preprocessor, layer or vertex of a model.
 *
 * @param name the user's name for it; a preprocessor has that of its layer
 * @param key what DL4J puts before its parameters' names
 * @param inputs the places of the parts that it reads, all earlier in the model's list
 * @param predictors null for an input
 * @param target what it should predict, if it is an output layer
 * @param link if it is a recurrent layer with a value node at each time
 */
public record Part(
    Kind kind,
    String name,
    String key,
    List<Integer> inputs,
    @Nullable Trainable owner,
    @Nullable Predictors predictors,
    @Nullable Target target,
    @Nullable TimeLink link) {

  Part(
      Kind kind,
      String name,
      String key,
      List<Integer> inputs,
      @Nullable Trainable owner,
      @Nullable Predictors predictors,
      @Nullable Target target) {
    this(kind, name, key, inputs, owner, predictors, target, null);
  }

  /** What a part is in its model. */
  public enum Kind {
    INPUT,
    PREPROCESSOR,
    HIDDEN,
    /** What later layers read of the states of a layer with a value node at each time. */
    VIEW,
    OUTPUT
  }

  public @Nullable Layer layer() {
    return owner instanceof Layer layer ? layer : null;
  }

  /** Whether it has parameters that follow errors. */
  public boolean isTrainable() {
    if (owner == null || owner.numParams() == 0 || isFrozen()) {
      return false;
    }
    return !(owner instanceof Layer layer)
        || !layer.paramTable().keySet().equals(Layers.statisticKeys(layer));
  }

  /** Its parameters by name, without running statistics. */
  public Map<String, INDArray> learnedParameters() {
    Set<String> statistics = owner instanceof Layer layer ? Layers.statisticKeys(layer) : Set.of();
    return Maps.filterKeys(
        requireNonNull(owner).paramTable(true), key -> !statistics.contains(key));
  }

  public boolean isFrozen() {
    return Layers.isFrozen(owner);
  }

  /** Whether it learns from a cost of its own, whatever errors reach it. */
  public boolean learnsAlone() {
    return is(LateralLayer.class) || is(TemporalLayer.class);
  }

  /** Whether it is known to give each time from that time alone, or from earlier ones. */
  boolean keepsTimeInOrder() {
    return link != null
        || kind == Kind.VIEW
        || owner instanceof ElementWiseVertex
        || is(ValueLayer.class)
        || is(ActivationLayer.class)
        || is(DropoutLayer.class);
  }

  /** Whether its values are free causes, which nothing predicts. */
  public boolean isLatent() {
    return is(LatentLayer.class);
  }

  /** Whether it is an output layer whose target is its own input. */
  public boolean predictsItsInput() {
    return is(SelfPredictionLayer.class);
  }

  /** Whether it weighs its node's errors, or the output's, by anything but 1. */
  public boolean hasPrecision() {
    return shapesEnergy()
        || (owner instanceof Layer layer
            && Layers.thaw(layer) instanceof Gaussian.Owner output
            && !output.precision().equals(Precision.fixed(1)));
  }

  public boolean learnsPrecision() {
    return owner instanceof PcAware custom && custom.learnsPrecision();
  }

  /** Whether its backward pass changes its state. */
  public boolean changesWhenDifferentiated() {
    return is(OCNNOutputLayer.class);
  }

  /** Whether some of its gradient stays when the output's error goes to zero. */
  public boolean hasGradientWithoutError() {
    return isLatent()
        || learnsPrecision()
        || learnsAlone()
        || predictsItsInput()
        || (kind == Kind.OUTPUT && is(PredNetLayer.class))
        || is(CenterLossOutputLayer.class)
        || is(Yolo2OutputLayer.class);
  }

  /** Whether it gives its node another energy than ½|ε|². */
  public boolean shapesEnergy() {
    NodeEnergy energy = ownEnergy();
    return energy != null && !energy.uniformPrecision().equals(OptionalDouble.of(1));
  }

  /** Its say in its node's energy, if it has one. */
  @Nullable NodeEnergy ownEnergy() {
    return owner instanceof Layer layer && Layers.thaw(layer) instanceof NodeEnergy own
        ? own
        : null;
  }

  public boolean needsLabels() {
    return kind == Kind.OUTPUT && owner instanceof IOutputLayer output && output.needsLabels();
  }

  /** As in stock DL4J, errors stop at a FrozenLayer and pass a FrozenLayerWithBackprop. */
  boolean isFrozenSolid() {
    return owner instanceof org.deeplearning4j.nn.layers.FrozenLayer
        || owner instanceof FrozenVertex;
  }

  boolean stopsErrors() {
    return isFrozenSolid() || (owner instanceof PcAware custom && !custom.passesErrors());
  }

  /** Whether its configuration is of a given class, frozen or not. */
  public boolean is(Class<?> configuration) {
    return owner instanceof Layer layer && configuration.isInstance(layer.conf().getLayer());
  }

  /** The class name that the user built it with. */
  public String type() {
    if (owner == null) {
      return kind == Kind.INPUT ? "input" : "preprocessor";
    }
    boolean plainLayer = owner instanceof Layer layer && Layers.unwrapOnce(layer) == layer;
    return (plainLayer ? ((Layer) owner).conf().getLayer() : owner).getClass().getSimpleName();
  }

  /** The error for a part that cannot be trained, given the rest of the sentence after its name. */
  public IllegalArgumentException refusal(String reason) {
    return new IllegalArgumentException("%s \"%s\" %s.".formatted(type(), name, reason));
  }
}

package org.dl4jpc.optim.internal.graph;

import java.util.List;
import java.util.OptionalDouble;
import org.dl4jpc.layers.internal.NodeEnergy;
import org.dl4jpc.optim.internal.op.TimeLink;
import org.dl4jpc.optim.internal.predictor.Predictors;
import org.dl4jpc.optim.internal.predictor.Target;
import org.jspecify.annotations.Nullable;

/**
 * An input, preprocessor, layer or vertex of a model.
 *
 * @param name the user's name for it; a preprocessor has that of its layer
 * @param key what the framework puts before its parameters' names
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
    Component component,
    @Nullable Predictors predictors,
    @Nullable Target target,
    @Nullable TimeLink link) {

  /** What a part is in its model. */
  public enum Kind {
    INPUT,
    PREPROCESSOR,
    HIDDEN,
    /** What later layers read of the states of a layer with a value node at each time. */
    VIEW,
    OUTPUT
  }

  public boolean has(Trait trait) {
    return component.traits().contains(trait);
  }

  public boolean isTrainable() {
    return has(Trait.TRAINABLE);
  }

  public boolean isLatent() {
    return has(Trait.LATENT);
  }

  boolean stopsErrors() {
    return has(Trait.STOPS_ERRORS);
  }

  boolean isInOutputLayer() {
    return kind == Kind.OUTPUT || has(Trait.IN_OUTPUT_LAYER);
  }

  boolean keepsTimeInOrder() {
    return link != null || kind == Kind.VIEW || has(Trait.KEEPS_TIME_IN_ORDER);
  }

  /** Whether it gives its node another energy than ½|ε|². */
  public boolean shapesEnergy() {
    NodeEnergy energy = component.energy();
    return energy != null && !energy.uniformPrecision().equals(OptionalDouble.of(1));
  }

  /** The error for a part that cannot be trained, given the rest of the sentence after its name. */
  public IllegalArgumentException refusal(String reason) {
    return new IllegalArgumentException("%s \"%s\" %s.".formatted(component.type(), name, reason));
  }
}

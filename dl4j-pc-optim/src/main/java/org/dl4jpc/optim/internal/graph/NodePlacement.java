package org.dl4jpc.optim.internal.graph;

import java.util.BitSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;

/** Decides which parts of a model hold values. */
final class NodePlacement {
  private final List<Part> parts;
  private final int[][] readers;

  NodePlacement(List<Part> parts, int[][] readers) {
    this.parts = parts;
    this.readers = readers;
  }

  /**
   * Free inputs, latent layers, time nodes, and the named parts, the ValueLayers, or else one place
   * for each trainable part.
   */
  BitSet choose(Set<String> freeInputs, NodeChoice choice) {
    boolean byBlocks = choice.byBlocks();
    choice.names().ifPresent(this::checkNames);
    Optional<Part> marker = parts.stream().filter(part -> part.has(Trait.PLACES_NODE)).findFirst();
    if (marker.isPresent() && (byBlocks || choice.names().isPresent())) {
      throw marker
          .get()
          .refusal(
              "places a value node, and so does the setting %s. Remove the ValueLayers, or the setting"
                  .formatted(byBlocks ? "blockNodes" : "nodes"));
    }
    BitSet nodes = new BitSet();
    for (int place = 0; place < parts.size(); place++) {
      Part part = parts.get(place);
      if (part.kind() == Part.Kind.INPUT
          ? freeInputs.contains(part.name())
          : part.isLatent() || part.link() != null) {
        nodes.set(place);
      } else if (choice.names().isPresent()) {
        nodes.set(
            place, part.kind() == Part.Kind.HIDDEN && choice.names().get().contains(part.name()));
      } else if (marker.isPresent()) {
        nodes.set(place, part.has(Trait.PLACES_NODE) && !part.stopsErrors());
      } else if (part.isTrainable() && !part.isInOutputLayer() && !(byBlocks && isNorm(part))) {
        nodes.set(byBlocks && !part.shapesEnergy() ? endOfBlock(place) : place);
      }
    }
    return nodes;
  }

  private void checkNames(List<String> names) {
    List<String> hidden =
        parts.stream().filter(part -> part.kind() == Part.Kind.HIDDEN).map(Part::name).toList();
    for (String name : names) {
      if (!hidden.contains(name)) {
        throw new IllegalArgumentException(
            "nodes names \"%s\", which is no hidden layer or vertex of the model. Use some of %s."
                .formatted(name, hidden));
      }
    }
  }

  /**
   * Follows a layer down to the first element-wise join or, if its branch ends without one, the
   * last batch norm.
   */
  private int endOfBlock(int start) {
    int end = start;
    for (int place = start; readers[place].length == 1; ) {
      place = readers[place][0];
      Part part = parts.get(place);
      if (part.has(Trait.JOINS_BY_ELEMENT)) {
        return place;
      }
      if (part.kind() == Part.Kind.OUTPUT
          || part.inputs().size() > 1
          || part.stopsErrors()
          || (part.isTrainable() && !isNorm(part))) {
        break;
      }
      end = isNorm(part) ? place : end;
    }
    return end;
  }

  private static boolean isNorm(Part part) {
    return part.has(Trait.NORMALISES_BATCH);
  }
}

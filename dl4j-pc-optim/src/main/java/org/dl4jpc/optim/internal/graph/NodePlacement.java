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
   * Free inputs, latent layers, time nodes, and the ValueLayers or else one place for each
   * trainable part.
   */
  BitSet choose(Set<String> freeInputs, boolean byBlocks) {
    Optional<Part> marker = parts.stream().filter(part -> part.has(Trait.PLACES_NODE)).findFirst();
    if (byBlocks && marker.isPresent()) {
      throw marker
          .get()
          .refusal(
              "places a value node, and so does the setting blockNodes. Remove the ValueLayers, or"
                  + " the setting");
    }
    BitSet nodes = new BitSet();
    for (int place = 0; place < parts.size(); place++) {
      Part part = parts.get(place);
      if (part.kind() == Part.Kind.INPUT
          ? freeInputs.contains(part.name())
          : part.isLatent() || part.link() != null) {
        nodes.set(place);
      } else if (marker.isPresent()) {
        nodes.set(place, part.has(Trait.PLACES_NODE) && !part.stopsErrors());
      } else if (part.isTrainable() && !(byBlocks && isNorm(part))) {
        nodes.set(byBlocks && !part.shapesEnergy() ? endOfBlock(place) : place);
      }
    }
    return nodes;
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

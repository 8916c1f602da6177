package org.dl4jpc.optim.internal.graph;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import org.nd4j.shade.guava.collect.Lists;

/** What lies between each node and the next nodes or outputs, for moving one node at a time. */
public final class Children {
  /** For each node in the circuit's order, the stages that send it errors, last first. */
  private final List<List<Stage>> senders = new ArrayList<>();

  private int farthest;

  Children(List<Stage> stages, List<ValueNode> nodes, Topology topology) {
    int[] nodePlaces = nodes.stream().mapToInt(ValueNode::place).toArray();
    for (int position = 0; position < nodePlaces.length; position++) {
      BitSet readers = readersUpToNodes(nodePlaces[position], topology);
      senders.add(Lists.reverse(readers.stream().mapToObj(stages::get).toList()));
      for (int place : readers.stream().toArray()) {
        if (topology.isNode(place)) {
          farthest = Math.max(farthest, Arrays.binarySearch(nodePlaces, place) - position);
        } else if (stages.get(place).part.kind() == Part.Kind.OUTPUT) {
          farthest = Math.max(farthest, nodePlaces.length - position);
        }
      }
    }
  }

  private static BitSet readersUpToNodes(int node, Topology topology) {
    BitSet found = new BitSet();
    for (int place = node; place >= 0; place = found.nextSetBit(place + 1)) {
      if (place == node || !topology.isNode(place)) {
        Arrays.stream(topology.readers(place)).forEach(found::set);
      }
    }
    return found;
  }

  /** The most positions that a child lies after its node. The outputs follow the last node. */
  public int farthest() {
    return farthest;
  }

  /** Gives the node at a position the feedback of its children's present signals. */
  public void sendErrorsTo(int position) {
    senders.get(position).forEach(stage -> stage.send(true));
  }
}

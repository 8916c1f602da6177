package org.dl4jpc.optim.internal.graph;

import java.util.List;
import java.util.Optional;

/**
 * The user's say in where value nodes are.
 *
 * @param byBlocks whether a layer shares one with its batch norm
 * @param byTimes whether recurrent layers have one at each time
 * @param names the parts that have one, if they are chosen by name
 */
public record NodeChoice(boolean byBlocks, boolean byTimes, Optional<List<String>> names) {}

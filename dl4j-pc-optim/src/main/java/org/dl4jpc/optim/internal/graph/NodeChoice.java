package org.dl4jpc.optim.internal.graph;

/**
 * The user's say in where value nodes are.
 *
 * @param byBlocks whether a layer shares one with its batch norm
 * @param byTimes whether recurrent layers have one at each time
 */
public record NodeChoice(boolean byBlocks, boolean byTimes) {}

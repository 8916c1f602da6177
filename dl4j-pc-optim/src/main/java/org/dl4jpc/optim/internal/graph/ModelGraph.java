package org.dl4jpc.optim.internal.graph;

import java.util.Comparator;
import java.util.List;

/**
 * A model as a front end hands it to the engine.
 *
 * @param parts the inputs first, and each other part after those that it reads
 * @param outputs the names of the output parts, in the order of the labels
 * @param gradientOrder the order in which the framework lists the parts' keys in a gradient
 */
public record ModelGraph(
    List<Part> parts, List<String> outputs, Comparator<String> gradientOrder) {}

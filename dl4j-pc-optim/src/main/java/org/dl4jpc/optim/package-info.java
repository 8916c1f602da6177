/**
 * Trains DL4J networks by predictive coding.
 *
 * <p>{@link org.dl4jpc.optim.PcOptimizer} is the door: choose a {@link org.dl4jpc.optim.Rule}, wrap
 * a network, and call {@code fit}. {@link org.dl4jpc.optim.PcNetworks} asks a wrapped network what
 * it is doing, {@link org.dl4jpc.optim.PcModelSerializer} saves it, and {@link
 * org.dl4jpc.optim.Inference} runs it with anything clamped.
 *
 * <p>The packages under {@code internal} are not API.
 *
 * @serial exclude
 */
@NullMarked
package org.dl4jpc.optim;

import org.jspecify.annotations.NullMarked;

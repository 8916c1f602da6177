/**
 * Arbiter searches that train by predictive coding.
 *
 * <p>{@link org.dl4jpc.arbiter.PcSpace} adds the optimizer's settings to an existing network space,
 * and {@link org.dl4jpc.arbiter.PcOptimizationRunner} runs the search. The classes named {@code
 * ...LayerSpace} search the custom layers.
 *
 * @serial exclude
 */
@NullMarked
package org.dl4jpc.arbiter;

import org.jspecify.annotations.NullMarked;

/**
 * Times whole {@code fit} steps beside stock backprop.
 *
 * <p>{@link org.dl4jpc.benchmarks.Main} runs the JMH benchmarks under each thread setting and
 * prints one table. {@link org.dl4jpc.benchmarks.Load} measures memory over long runs and growth
 * with depth.
 */
@NullMarked
package org.dl4jpc.benchmarks;

import org.jspecify.annotations.NullMarked;

/**
 * Short programs to copy.
 *
 * <p>{@link org.dl4jpc.examples.Snippets} holds the manual's code, {@link
 * org.dl4jpc.examples.ExampleModel} the four stock models, and {@link org.dl4jpc.examples.Training}
 * the loop that all examples share. The papers' experiments are in {@code reproduce}, and the
 * command line is in {@code cli}.
 */
@NullMarked
package org.dl4jpc.examples;

import org.jspecify.annotations.NullMarked;

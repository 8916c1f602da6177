/**
 * Programs to copy. Each is one file that runs by itself, and the manual quotes them.
 *
 * <p>The packages below are the machinery of {@code examples/run}.
 */
@NullMarked
package org.dl4jpc.examples;

import org.jspecify.annotations.NullMarked;

/**
 * The {@code examples/run} command line. {@link org.dl4jpc.examples.cli.Main} is its entry point.
 */
@NullMarked
package org.dl4jpc.examples.cli;

import org.jspecify.annotations.NullMarked;

/**
 * Labelled grey images for the examples: from IDX files, from DL4J's download of MNIST, or
 * generated.
 */
@NullMarked
package org.dl4jpc.examples.data;

import org.jspecify.annotations.NullMarked;

/**
 * The papers' experiments, one short class each. {@link org.dl4jpc.examples.reproduce.Experiment}
 * lists them, and a {@link org.dl4jpc.examples.reproduce.lab.Lab} gives them data and takes their
 * results.
 */
@NullMarked
package org.dl4jpc.examples.reproduce;

import org.jspecify.annotations.NullMarked;

/**
 * Self-contained pages about a training run and an Arbiter search.
 *
 * @serial exclude
 */
@NullMarked
package org.dl4jpc.report;

import org.jspecify.annotations.NullMarked;

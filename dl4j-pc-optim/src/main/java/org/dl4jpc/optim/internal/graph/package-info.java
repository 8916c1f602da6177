/**
 * A model as a circuit of parts and value nodes, which recomputes only what is out of date. It
 * knows no framework.
 */
@NullMarked
package org.dl4jpc.optim.internal.graph;

import org.jspecify.annotations.NullMarked;

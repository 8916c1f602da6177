/** PredNet, and the differentiation of its steps. */
@NullMarked
package org.dl4jpc.layers.internal.prednet;

import org.jspecify.annotations.NullMarked;

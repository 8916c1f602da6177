/** What all running custom layers share, and the layout of their parameters. */
@NullMarked
package org.dl4jpc.layers.internal.runtime;

import org.jspecify.annotations.NullMarked;

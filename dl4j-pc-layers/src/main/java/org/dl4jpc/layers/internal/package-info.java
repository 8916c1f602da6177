/** What the optimizer needs to know about the custom layers. Not API: it may change at any time. */
@NullMarked
package org.dl4jpc.layers.internal;

import org.jspecify.annotations.NullMarked;

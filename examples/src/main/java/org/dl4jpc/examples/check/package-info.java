/** What {@code examples/run check} tries on the backend that is there. */
@NullMarked
package org.dl4jpc.examples.check;

import org.jspecify.annotations.NullMarked;

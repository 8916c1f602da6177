/** What the spaces share. It is not API. */
@NullMarked
package org.dl4jpc.arbiter.internal;

import org.jspecify.annotations.NullMarked;

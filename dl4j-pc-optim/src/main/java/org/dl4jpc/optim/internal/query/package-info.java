/** Questions for a wrapped network. None of them changes it. */
@NullMarked
package org.dl4jpc.optim.internal.query;

import org.jspecify.annotations.NullMarked;

/** Lets this library's listeners serve SameDiff graphs too. */
@NullMarked
package org.dl4jpc.optim.internal.listener;

import org.jspecify.annotations.NullMarked;

/** Small helpers for files, JSON, numbers in messages and warnings. */
@NullMarked
package org.dl4jpc.optim.internal.support;

import org.jspecify.annotations.NullMarked;

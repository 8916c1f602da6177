/**
 * Tries each kernel on a few tiny tensors, against plain Java. It runs where the tests have not: on
 * a user's own backend.
 */
@NullMarked
package org.dl4jpc.optim.internal.kernel.check;

import org.jspecify.annotations.NullMarked;

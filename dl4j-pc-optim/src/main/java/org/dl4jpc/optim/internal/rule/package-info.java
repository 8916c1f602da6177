/**
 * One class for each rule of predictive coding, with its equation, its defaults and what it
 * refuses.
 */
@NullMarked
package org.dl4jpc.optim.internal.rule;

import org.jspecify.annotations.NullMarked;

/** How a rule is iterated: solvers, schedules, step control, tolerances and staggering. */
@NullMarked
package org.dl4jpc.optim.internal.solver;

import org.jspecify.annotations.NullMarked;

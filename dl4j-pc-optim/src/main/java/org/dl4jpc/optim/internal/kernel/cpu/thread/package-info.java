/** The threads that share the work of a CPU kernel, and their scratch memory. */
@NullMarked
package org.dl4jpc.optim.internal.kernel.cpu.thread;

import org.jspecify.annotations.NullMarked;

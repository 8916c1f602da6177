/**
 * Training on several devices of one machine. {@link org.dl4jpc.parallel.PcParallelWrapper} puts
 * predictive coding on every replica of DL4J's ParallelWrapper.
 *
 * @serial exclude
 */
@NullMarked
package org.dl4jpc.parallel;

import org.jspecify.annotations.NullMarked;

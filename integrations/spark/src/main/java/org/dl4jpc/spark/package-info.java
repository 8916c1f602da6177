/**
 * Training on several machines. {@link org.dl4jpc.spark.PcTrainingMaster} is DL4J's parameter
 * averaging with predictive coding on every worker.
 *
 * @serial exclude
 */
@NullMarked
package org.dl4jpc.spark;

import org.jspecify.annotations.NullMarked;

/**
 * Training on several machines. {@link org.dl4jpc.spark.PcTrainingMaster} is DL4J's parameter
 * averaging with predictive coding on every worker, and {@link org.dl4jpc.spark.SparkMnist} shows
 * it at work.
 *
 * @serial exclude
 */
@NullMarked
package org.dl4jpc.spark;

import org.jspecify.annotations.NullMarked;

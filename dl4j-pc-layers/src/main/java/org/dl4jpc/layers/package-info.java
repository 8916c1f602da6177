/**
 * DL4J layers for what predictive coding can do and backprop cannot.
 *
 * <p>{@link org.dl4jpc.layers.ValueLayer} places value nodes, and it and {@link
 * org.dl4jpc.layers.GaussianOutputLayer} weigh errors by a {@link org.dl4jpc.layers.Precision}.
 * {@link org.dl4jpc.layers.RelaxedDenseLayer} drops biologically doubtful assumptions. {@link
 * org.dl4jpc.layers.LatentLayer}, {@link org.dl4jpc.layers.LateralLayer} and {@link
 * org.dl4jpc.layers.TemporalLayer} learn without labels.
 *
 * <p>Each public class is a layer configuration. Its running counterpart, named {@code ...Runtime},
 * is under {@code internal}, which is not API.
 *
 * @serial exclude
 */
@NullMarked
package org.dl4jpc.layers;

import org.jspecify.annotations.NullMarked;

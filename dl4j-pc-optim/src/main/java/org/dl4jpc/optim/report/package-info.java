/**
 * What inference tells its user.
 *
 * <p>An {@link org.dl4jpc.optim.report.InferenceReport} describes one minibatch, and an {@link
 * org.dl4jpc.optim.report.InferenceListener} gets one after every step. {@link
 * org.dl4jpc.optim.report.LayerAgreement} compares a gradient with backprop's, and {@link
 * org.dl4jpc.optim.report.InferenceException} says where inference failed.
 *
 * @serial exclude
 */
@NullMarked
package org.dl4jpc.optim.report;

import org.jspecify.annotations.NullMarked;

package org.dl4jpc.optim.report;

/**
 * How one layer's PC gradient compares with its backprop gradient.
 *
 * <pre>{@code
 * for (LayerAgreement layer : PcNetworks.compareWithBackprop(net, minibatch)) {
 *   System.out.println(layer.name() + ": " + layer.cosine());
 * }
 * }</pre>
 *
 * @param name the layer's name
 * @param cosine the cosine of the angle between them; NaN if either is zero
 * @param sizeRatio the norm of the PC gradient over that of the backprop gradient
 */
public record LayerAgreement(String name, double cosine, double sizeRatio) {}

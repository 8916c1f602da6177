package org.dl4jpc.optim.internal.dl4j.model;

import java.util.Arrays;
import org.deeplearning4j.nn.api.Layer;
import org.deeplearning4j.nn.conf.layers.BaseLayer;
import org.dl4jpc.optim.internal.dl4j.Layers;
import org.nd4j.linalg.activations.impl.ActivationSoftmax;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.lossfunctions.impl.LossMCXENT;
import org.nd4j.linalg.lossfunctions.impl.LossSparseMCXENT;

/**
 * DL4J differentiates unweighted softmax cross-entropy as softmax − labels, which is the gradient
 * of its score only where the labels sum to 1. Rewards, several classes at once and blank rows do
 * not.
 */
final class SoftmaxLabels {
  private static final double ROUNDING = 1e-3;

  private SoftmaxLabels() {}

  static boolean areUnnormalised(Layer layer, INDArray labels) {
    if (!isPlainCrossEntropy(layer.conf().getLayer())) {
      return false;
    }
    boolean masked = layer.getMaskArray() != null;
    return !sumToOne(labels, 1, masked) && !sumToOne(labels, labels.rank() - 1, masked);
  }

  private static boolean isPlainCrossEntropy(org.deeplearning4j.nn.conf.layers.Layer conf) {
    return conf instanceof BaseLayer base
        && base.getActivationFn() instanceof ActivationSoftmax
        && Layers.lossOf(conf) instanceof LossMCXENT entropy
        && !(entropy instanceof LossSparseMCXENT)
        && entropy.getWeights() == null;
  }

  /** Under a mask, blank rows are taken for padding. */
  private static boolean sumToOne(INDArray labels, int axis, boolean masked) {
    double[] sums =
        Nd4j.toFlattened('c', labels.castTo(DataType.DOUBLE).sum(axis)).toDoubleVector();
    return Arrays.stream(sums)
        .allMatch(sum -> Math.abs(sum - 1) < ROUNDING || (masked && sum == 0));
  }
}

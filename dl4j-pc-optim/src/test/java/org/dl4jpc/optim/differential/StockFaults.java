package org.dl4jpc.optim.differential;

import org.apache.commons.lang3.ArrayUtils;
import org.deeplearning4j.nn.conf.layers.RnnOutputLayer;
import org.deeplearning4j.nn.conf.layers.misc.FrozenLayerWithBackprop;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.api.MultiDataSet;

/** The models on which stock DL4J is wrong, and we do not follow it. The manual lists them. */
final class StockFaults {
  private StockFaults() {}

  static Trial.Way firstSoundWay(Design design) {
    boolean movesFrozenLayer = design.isRegularised() && design.has(FrozenLayerWithBackprop.class);
    boolean overwritesItsInput = design.mentions("WithBackprop ActivationLayer");
    boolean losesItsDropout = design.mentions("LSTM with Dropout.*NWC");
    boolean countsTimesAsExamples = !design.chain && design.foldsTimesIntoRows();

    return movesFrozenLayer || overwritesItsInput || losesItsDropout || countsTimesAsExamples
        ? Trial.Way.GENERAL
        : Trial.Way.STOCK;
  }

  /** A graph takes the feature mask off its output layer between the gradient and the score. */
  static boolean misscores(Design design, MultiDataSet data) {
    return !design.chain
        && data.getFeaturesMaskArray(0) != null
        && data.getLabelsMaskArray(0) == null
        && !(design.last().conf() instanceof RnnOutputLayer);
  }

  /** Whether finite differences can check the energy, and DL4J's code has its gradient. */
  static boolean hasTrueSlopes(Design design, Trial.Way way, MultiDataSet data) {
    // Under a mask, DL4J rounds a last time step to floats.
    boolean masked =
        data.getFeaturesMaskArray(0) != null
            && (way == Trial.Way.GENERAL || design.mentions("Frozen|softmax|elu\\(alpha=0"))
            && design.mentions("LastTimeStep");
    return !masked
        && (way != Trial.Way.GENERAL || !design.mentions("Separable.*nIn=1,"))
        && !design.mentions(
            "onvolution.*activationFn=softmax|gateActivationFn=elu|LossCosineProximity");
  }

  /** ND4J draws dropout in the order of memory, which an axis of size 1 leaves open. */
  static boolean mayDropOtherUnits(Design design, MultiDataSet data) {
    INDArray features = data.getFeatures(0);
    boolean strided =
        features.ordering() == 'f'
            || design.mentions("NWC|EmbeddingSequence|WithBackprop.*Dropout");
    return design.mentions("Dropout")
        && strided
        && (features.size(0) == 1
            || design.nodes.stream()
                .map(node -> node.type().getShape(false))
                .anyMatch(shape -> shape.length > 1 && ArrayUtils.contains(shape, 1)));
  }
}

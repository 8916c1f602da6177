package org.dl4jpc.optim.internal.dl4j.tuned;

import static java.util.Objects.requireNonNull;

import java.util.Set;
import org.deeplearning4j.nn.api.Layer;
import org.deeplearning4j.nn.conf.layers.BaseLayer;
import org.dl4jpc.layers.internal.gaussian.Gaussian;
import org.dl4jpc.layers.internal.gaussian.GaussianScoredRuntime;
import org.dl4jpc.layers.internal.gaussian.SelfPredictionRuntime;
import org.dl4jpc.optim.internal.dl4j.Layers;
import org.dl4jpc.optim.internal.op.BufferPool;
import org.dl4jpc.optim.internal.op.elementwise.Nonlinearity;
import org.dl4jpc.optim.internal.op.elementwise.Softmax;
import org.dl4jpc.optim.internal.op.loss.BinaryCrossEntropy;
import org.dl4jpc.optim.internal.op.loss.CrossEntropy;
import org.dl4jpc.optim.internal.op.loss.GaussianLoss;
import org.dl4jpc.optim.internal.op.loss.Loss;
import org.dl4jpc.optim.internal.op.loss.LossWeights;
import org.dl4jpc.optim.internal.op.loss.Nd4jLoss;
import org.dl4jpc.optim.internal.op.loss.SquaredError;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.activations.IActivation;
import org.nd4j.linalg.activations.impl.ActivationIdentity;
import org.nd4j.linalg.lossfunctions.ILossFunction;
import org.nd4j.linalg.lossfunctions.impl.LossBinaryXENT;
import org.nd4j.linalg.lossfunctions.impl.LossCosineProximity;
import org.nd4j.linalg.lossfunctions.impl.LossHinge;
import org.nd4j.linalg.lossfunctions.impl.LossKLD;
import org.nd4j.linalg.lossfunctions.impl.LossL1;
import org.nd4j.linalg.lossfunctions.impl.LossL2;
import org.nd4j.linalg.lossfunctions.impl.LossMAE;
import org.nd4j.linalg.lossfunctions.impl.LossMAPE;
import org.nd4j.linalg.lossfunctions.impl.LossMCXENT;
import org.nd4j.linalg.lossfunctions.impl.LossMSE;
import org.nd4j.linalg.lossfunctions.impl.LossMSLE;
import org.nd4j.linalg.lossfunctions.impl.LossNegativeLogLikelihood;
import org.nd4j.linalg.lossfunctions.impl.LossPoisson;
import org.nd4j.linalg.lossfunctions.impl.LossSparseMCXENT;
import org.nd4j.linalg.lossfunctions.impl.LossSquaredHinge;

/** DL4J's common losses in kernels, and the others of its plain ones by its own code. */
public final class Losses {
  /** Those whose scores by example add up to their score. */
  private static final Set<Class<?>> ITEMISED =
      Set.of(
          LossMCXENT.class,
          LossNegativeLogLikelihood.class,
          LossBinaryXENT.class,
          LossMSE.class,
          LossL2.class,
          LossMAE.class,
          LossL1.class,
          LossHinge.class,
          LossSquaredHinge.class,
          LossKLD.class,
          LossPoisson.class,
          LossMAPE.class,
          LossMSLE.class,
          LossCosineProximity.class);

  private Losses() {}

  public static @Nullable Loss of(Layer layer, BufferPool buffers) {
    BaseLayer conf = (BaseLayer) layer.conf().getLayer();
    IActivation activation =
        layer instanceof SelfPredictionRuntime ? new ActivationIdentity() : conf.getActivationFn();
    boolean elementWise = Nonlinearity.covers(activation);
    if (layer instanceof GaussianScoredRuntime<?> owner) {
      return elementWise
          ? new GaussianLoss(
              owner.gaussian(),
              owner.precision(),
              Layers.gradientViews(layer).get(Gaussian.KEY),
              activation,
              buffers)
          : null;
    }
    ILossFunction loss = requireNonNull(Layers.lossOf(conf));
    Class<?> type = loss.getClass();
    if (Softmax.is(activation)
        && (type == LossMCXENT.class
            || type == LossNegativeLogLikelihood.class
            || type == LossSparseMCXENT.class)) {
      LossMCXENT entropy = (LossMCXENT) loss;
      return new CrossEntropy(
          entropy.getSoftmaxClipEps(), new LossWeights(entropy.getWeights(), buffers));
    }
    if (elementWise && (type == LossL2.class || type == LossMSE.class)) {
      return new SquaredError(
          activation,
          type == LossMSE.class,
          new LossWeights(((LossL2) loss).getWeights(), buffers));
    }
    if (elementWise
        && loss instanceof LossBinaryXENT binary
        && type == LossBinaryXENT.class
        && binary.getClipEps() > 0) {
      return new BinaryCrossEntropy(
          activation, binary.getClipEps(), new LossWeights(binary.getWeights(), buffers));
    }
    return ITEMISED.contains(type) && (elementWise || Softmax.is(activation))
        ? new Nd4jLoss(loss, activation, buffers.kernels())
        : null;
  }
}

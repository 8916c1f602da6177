package org.dl4jpc.optim.internal.predictor;

import java.util.Arrays;
import org.deeplearning4j.nn.api.Layer;
import org.deeplearning4j.nn.conf.CNN2DFormat;
import org.deeplearning4j.nn.conf.ConvolutionMode;
import org.deeplearning4j.nn.conf.InputPreProcessor;
import org.deeplearning4j.nn.conf.graph.ElementWiseVertex;
import org.deeplearning4j.nn.conf.layers.ActivationLayer;
import org.deeplearning4j.nn.conf.layers.BatchNormalization;
import org.deeplearning4j.nn.conf.layers.Convolution2D;
import org.deeplearning4j.nn.conf.layers.ConvolutionLayer;
import org.deeplearning4j.nn.conf.layers.DenseLayer;
import org.deeplearning4j.nn.conf.layers.GlobalPoolingLayer;
import org.deeplearning4j.nn.conf.layers.OutputLayer;
import org.deeplearning4j.nn.conf.layers.Pooling2D;
import org.deeplearning4j.nn.conf.layers.PoolingType;
import org.deeplearning4j.nn.conf.layers.SubsamplingLayer;
import org.deeplearning4j.nn.conf.preprocessor.CnnToFeedForwardPreProcessor;
import org.deeplearning4j.nn.conf.preprocessor.FeedForwardToCnnPreProcessor;
import org.deeplearning4j.nn.graph.vertex.GraphVertex;
import org.dl4jpc.layers.GaussianOutputLayer;
import org.dl4jpc.layers.Precision;
import org.dl4jpc.layers.ValueLayer;
import org.dl4jpc.optim.internal.kernel.Kernels;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.activations.impl.ActivationIdentity;
import org.nd4j.linalg.activations.impl.ActivationSoftmax;
import org.nd4j.linalg.lossfunctions.ILossFunction;
import org.nd4j.linalg.lossfunctions.impl.LossL2;
import org.nd4j.linalg.lossfunctions.impl.LossMCXENT;
import org.nd4j.linalg.lossfunctions.impl.LossMSE;
import org.nd4j.linalg.lossfunctions.impl.LossNegativeLogLikelihood;

/**
 * Chooses the predictors for the parts of one model. Tuned predictors go by exact class, since a
 * subclass of a stock layer may compute anything.
 */
public final class Predictors {
  /** The general predictor of a part, and a tuned one if there is any. */
  public record Choice(Predictor general, @Nullable TunedPredictor tuned) {}

  private final Kernels kernels;
  private final Tensor spare;

  public Predictors(Kernels kernels) {
    this.kernels = kernels;
    spare = kernels.tensor();
  }

  public Choice forLayer(Layer layer) {
    boolean batchNorm =
        Layers.thaw(layer) instanceof org.deeplearning4j.nn.layers.normalization.BatchNormalization;
    return new Choice(
        batchNorm ? new RunningNormPredictor(layer, kernels) : new LayerPredictor(layer, kernels),
        tunedLayer(layer));
  }

  public Choice forOutput(Layer layer, Target target) {
    DenseLossPredictor.Loss loss = isPlain(layer) ? tunedLoss(layer.conf().getLayer()) : null;
    return new Choice(
        new OutputLayerPredictor(layer, target, kernels),
        loss == null ? null : new DenseLossPredictor(layer, loss, target, kernels));
  }

  public Choice forVertex(GraphVertex vertex, org.deeplearning4j.nn.conf.graph.GraphVertex conf) {
    boolean sum =
        conf.getClass() == ElementWiseVertex.class
            && ((ElementWiseVertex) conf).getOp() == ElementWiseVertex.Op.Add;
    return new Choice(new VertexPredictor(vertex, kernels), sum ? new SumPredictor(kernels) : null);
  }

  public Choice forPreprocessor(InputPreProcessor preprocessor) {
    TunedPredictor tuned = null;
    if (preprocessor.getClass() == CnnToFeedForwardPreProcessor.class) {
      var flatten = (CnnToFeedForwardPreProcessor) preprocessor;
      if (flatten.getFormat() == CNN2DFormat.NCHW) {
        tuned =
            ReshapePredictor.of(
                flatten.getNumChannels(),
                flatten.getInputHeight(),
                flatten.getInputWidth(),
                true,
                kernels);
      }
    } else if (preprocessor.getClass() == FeedForwardToCnnPreProcessor.class) {
      var fold = (FeedForwardToCnnPreProcessor) preprocessor;
      tuned =
          ReshapePredictor.of(
              fold.getNumChannels(), fold.getInputHeight(), fold.getInputWidth(), false, kernels);
    }
    return new Choice(new PreprocessorPredictor(preprocessor, kernels), tuned);
  }

  private @Nullable TunedPredictor tunedLayer(Layer layer) {
    if (!isPlain(layer)) {
      return null;
    }
    var conf = layer.conf().getLayer();
    Class<?> type = conf.getClass();
    if (type == DenseLayer.class
        && conf instanceof DenseLayer dense
        && !dense.hasLayerNorm()
        && Nonlinearity.covers(dense.getActivationFn())) {
      return new DensePredictor(layer, dense.getActivationFn(), kernels, spare);
    }
    if ((type == ConvolutionLayer.class || type == Convolution2D.class)
        && conf instanceof ConvolutionLayer convolution
        && convolution.getCnn2dDataFormat() == CNN2DFormat.NCHW
        && Nonlinearity.covers(convolution.getActivationFn())) {
      return new ConvolutionPredictor(layer, convolution, kernels, spare);
    }
    if ((type == SubsamplingLayer.class || type == Pooling2D.class)
        && conf instanceof SubsamplingLayer pooling
        && coversPooling(pooling)) {
      return PoolingPredictor.sliding(layer, pooling, kernels);
    }
    if (type == GlobalPoolingLayer.class
        && conf instanceof GlobalPoolingLayer pooling
        && coversGlobalPooling(pooling)) {
      return PoolingPredictor.globalAverage(layer, kernels);
    }
    if (type == BatchNormalization.class
        && conf instanceof BatchNormalization norm
        && !norm.isLockGammaBeta()) {
      return new BatchNormPredictor(layer, norm, kernels);
    }
    if (type == ActivationLayer.class
        && conf instanceof ActivationLayer activation
        && Nonlinearity.covers(activation.getActivationFn())) {
      return new ActivationPredictor(activation.getActivationFn(), kernels);
    }
    return type == ValueLayer.class && layer.numParams() == 0
        ? new ActivationPredictor(new ActivationIdentity(), kernels)
        : null;
  }

  private DenseLossPredictor.@Nullable Loss tunedLoss(
      org.deeplearning4j.nn.conf.layers.Layer conf) {
    if (conf instanceof GaussianOutputLayer gaussian
        && gaussian.getPrecision().kind() == Precision.Kind.FIXED
        && gaussian.getActivationFn().getClass() == ActivationIdentity.class) {
      double precision = gaussian.getPrecision().value();
      return DenseLossPredictor.squared(precision / 2, -Math.log(precision) / 2, kernels);
    }
    if (conf.getClass() != OutputLayer.class) {
      return null;
    }
    OutputLayer output = (OutputLayer) conf;
    Class<?> activation = output.getActivationFn().getClass();
    ILossFunction loss = output.getLossFn();
    if (activation == ActivationSoftmax.class
        && (loss.getClass() == LossMCXENT.class
            || loss.getClass() == LossNegativeLogLikelihood.class)
        && loss instanceof LossMCXENT entropy
        && entropy.getWeights() == null) {
      return DenseLossPredictor.crossEntropy(entropy.getSoftmaxClipEps(), kernels);
    }
    if (activation == ActivationIdentity.class
        && (loss.getClass() == LossL2.class || loss.getClass() == LossMSE.class)
        && ((LossL2) loss).getWeights() == null) {
      return DenseLossPredictor.squared(
          loss instanceof LossMSE ? 1.0 / output.getNOut() : 1, 0, kernels);
    }
    return null;
  }

  private static boolean coversPooling(SubsamplingLayer conf) {
    boolean unpadded =
        conf.getConvolutionMode() != ConvolutionMode.Same
            && Arrays.stream(conf.getPadding()).allMatch(size -> size == 0);
    boolean average =
        conf.getPoolingType() == PoolingType.AVG
            && (unpadded || conf.isAvgPoolIncludePadInDivisor());
    return conf.getCnn2dDataFormat() == CNN2DFormat.NCHW
        && (average || conf.getPoolingType() == PoolingType.MAX);
  }

  private static boolean coversGlobalPooling(GlobalPoolingLayer conf) {
    int[] dimensions = conf.getPoolingDimensions();
    return conf.getPoolingType() == PoolingType.AVG
        && conf.isCollapseDimensions()
        && (dimensions == null || Arrays.equals(dimensions, new int[] {2, 3}));
  }

  /**
   * A wrapper answers with the configuration of the layer inside, and so must be ruled out first.
   */
  private static boolean isPlain(Layer layer) {
    var conf = layer.conf().getLayer();
    return Layers.unwrapOnce(layer) == layer
        && (Layers.isQuiet(layer) || InputDropout.covers(conf) || ignoresNoise(conf));
  }

  /** A network-wide dropout setting reaches these layers too, and DL4J does not apply it. */
  private static boolean ignoresNoise(org.deeplearning4j.nn.conf.layers.Layer conf) {
    return conf instanceof SubsamplingLayer
        || conf instanceof GlobalPoolingLayer
        || conf instanceof ActivationLayer
        || conf instanceof BatchNormalization
        || conf instanceof ValueLayer;
  }
}

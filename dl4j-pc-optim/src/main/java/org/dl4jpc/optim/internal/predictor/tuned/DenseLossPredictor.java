package org.dl4jpc.optim.internal.predictor.tuned;

import static java.util.Objects.requireNonNull;

import java.util.Arrays;
import java.util.Optional;
import org.deeplearning4j.nn.api.Layer;
import org.deeplearning4j.nn.conf.layers.OutputLayer;
import org.deeplearning4j.nn.gradient.Gradient;
import org.deeplearning4j.nn.params.DefaultParamInitializer;
import org.dl4jpc.layers.GaussianOutputLayer;
import org.dl4jpc.layers.Precision;
import org.dl4jpc.optim.internal.kernel.Kernels;
import org.dl4jpc.optim.internal.kernel.Scalar;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.dl4jpc.optim.internal.predictor.Layers;
import org.dl4jpc.optim.internal.predictor.LossPredictor;
import org.dl4jpc.optim.internal.predictor.Pass;
import org.dl4jpc.optim.internal.predictor.Target;
import org.dl4jpc.optim.internal.predictor.TunedPredictor;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.activations.impl.ActivationIdentity;
import org.nd4j.linalg.activations.impl.ActivationSoftmax;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.lossfunctions.ILossFunction;
import org.nd4j.linalg.lossfunctions.impl.LossL2;
import org.nd4j.linalg.lossfunctions.impl.LossMCXENT;
import org.nd4j.linalg.lossfunctions.impl.LossMSE;
import org.nd4j.linalg.lossfunctions.impl.LossNegativeLogLikelihood;

/** The tuned predictor of a dense output layer, with softmax cross-entropy or a squared error. */
final class DenseLossPredictor implements TunedPredictor, LossPredictor {
  /** Sets the loss of the logits, and their error. */
  private interface Loss {
    void evaluate(Tensor logits, Tensor labels, Scalar loss, Tensor error);
  }

  private final DensePredictor dense;
  private final Loss function;
  private final Target target;
  private final Kernels kernels;
  private final Tensor logits;
  private final Tensor labels;
  private final Tensor error;
  private final Scalar loss;
  private final Scalar firstLoss;
  private @Nullable INDArray loaded;
  private @Nullable Double score;

  private DenseLossPredictor(Layer layer, Loss function, Target target, Kernels kernels) {
    this.function = function;
    this.target = target;
    this.kernels = kernels;
    logits = kernels.tensor();
    labels = kernels.tensor();
    error = kernels.tensor();
    loss = kernels.scalar();
    firstLoss = kernels.scalar();
    dense = new DensePredictor(layer, new ActivationIdentity(), kernels, error);
  }

  static Optional<DenseLossPredictor> covering(Layer layer, Target target, Kernels kernels) {
    return Exactly.layer(layer, OutputLayer.class)
        .flatMap(conf -> stockLoss(conf, kernels))
        .or(
            () ->
                Exactly.layer(layer, GaussianOutputLayer.class)
                    .flatMap(conf -> gaussianLoss(conf, kernels)))
        .filter(loss -> Layers.isQuiet(layer))
        .map(loss -> new DenseLossPredictor(layer, loss, target, kernels));
  }

  private static Optional<Loss> stockLoss(OutputLayer conf, Kernels kernels) {
    Class<?> activation = conf.getActivationFn().getClass();
    ILossFunction loss = conf.getLossFn();
    if (activation == ActivationSoftmax.class
        && (loss.getClass() == LossMCXENT.class
            || loss.getClass() == LossNegativeLogLikelihood.class)
        && loss instanceof LossMCXENT entropy
        && entropy.getWeights() == null) {
      return Optional.of(crossEntropy(entropy.getSoftmaxClipEps(), kernels));
    }
    if (activation == ActivationIdentity.class
        && (loss.getClass() == LossL2.class || loss.getClass() == LossMSE.class)
        && ((LossL2) loss).getWeights() == null) {
      return Optional.of(squared(loss instanceof LossMSE ? 1.0 / conf.getNOut() : 1, 0, kernels));
    }
    return Optional.empty();
  }

  private static Optional<Loss> gaussianLoss(GaussianOutputLayer conf, Kernels kernels) {
    double precision = conf.getPrecision().value();
    return conf.getPrecision().kind() == Precision.Kind.FIXED
            && conf.getActivationFn().getClass() == ActivationIdentity.class
        ? Optional.of(squared(precision / 2, -Math.log(precision) / 2, kernels))
        : Optional.empty();
  }

  private static Loss crossEntropy(double clip, Kernels kernels) {
    return (logits, labels, loss, error) -> kernels.softmaxLoss(logits, labels, clip, loss, error);
  }

  /** The loss weight · (output − label)² + offset, for each output. */
  private static Loss squared(double weight, double offset, Kernels kernels) {
    return (logits, labels, loss, error) -> {
      kernels.combine(1, logits, -1, labels, error);
      loss.addDot(weight, error, error);
      loss.addConstant(offset * error.length());
      kernels.combine(weight, error, weight, error, error);
    };
  }

  @Override
  public void begin(Pass pass) {
    loaded = null;
    score = null;
  }

  @Override
  public boolean accepts(Tensor[] inputs) {
    INDArray given = target.labels();
    return dense.accepts(inputs)
        && given != null
        && Arrays.equals(given.shape(), new long[] {inputs[0].examples(), dense.weights.rows()});
  }

  @Override
  public void predict(Tensor[] inputs, Tensor unused) {
    boolean first = loaded == null;
    if (loaded != target.labels()) {
      loaded = requireNonNull(target.labels());
      kernels.load(loaded, labels);
    }
    dense.predict(inputs, logits);
    loss.clear();
    function.evaluate(logits, labels, loss, error);
    if (first) {
      firstLoss.set(1, loss);
    }
  }

  @Override
  public void sendBack(Tensor unused, @Nullable Tensor[] inputErrors) {
    dense.sendBack(error, inputErrors);
  }

  @Override
  public void writeGradient(Tensor unused) {
    dense.writeGradient(error);
  }

  @Override
  public Gradient gradient() {
    return dense.gradient(DefaultParamInitializer.WEIGHT_KEY, DefaultParamInitializer.BIAS_KEY);
  }

  @Override
  public void addLoss(double factor, Scalar total) {
    total.add(factor, loss);
  }

  @Override
  public double score() {
    if (score == null) {
      score = firstLoss.read() / (dense.layer.conf().isMiniBatch() ? logits.examples() : 1);
    }
    return score;
  }
}

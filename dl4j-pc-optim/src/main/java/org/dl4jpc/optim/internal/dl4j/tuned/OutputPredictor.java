package org.dl4jpc.optim.internal.dl4j.tuned;

import static java.util.Objects.requireNonNull;

import java.util.Arrays;
import java.util.List;
import org.deeplearning4j.nn.api.Layer;
import org.deeplearning4j.nn.conf.layers.BaseLayer;
import org.dl4jpc.layers.internal.gaussian.SelfPredictionRuntime;
import org.dl4jpc.optim.internal.dl4j.Layers;
import org.dl4jpc.optim.internal.kernel.Indices;
import org.dl4jpc.optim.internal.kernel.Kernels;
import org.dl4jpc.optim.internal.kernel.Scalar;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.dl4jpc.optim.internal.op.Chain;
import org.dl4jpc.optim.internal.op.Masks;
import org.dl4jpc.optim.internal.op.Pass;
import org.dl4jpc.optim.internal.op.elementwise.Softmax;
import org.dl4jpc.optim.internal.op.loss.Loss;
import org.dl4jpc.optim.internal.predictor.LossPredictor;
import org.dl4jpc.optim.internal.predictor.ParameterGradient;
import org.dl4jpc.optim.internal.predictor.Target;
import org.dl4jpc.optim.internal.predictor.TunedPredictor;
import org.jspecify.annotations.Nullable;
import org.nd4j.common.util.ArrayUtil;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.lossfunctions.impl.LossSparseMCXENT;

/** The tuned predictor of an output layer: a plan as far as the logits, and a {@link Loss}. */
final class OutputPredictor implements TunedPredictor, LossPredictor {
  private final Layer layer;
  private final Target target;
  private final Loss function;
  private final List<ParameterGradient> gradient;
  private final Chain chain;

  /** DL4J scores a series output without its dropout. */
  private final @Nullable Chain scored;

  private final Kernels kernels;
  private final boolean sparse;
  private final boolean labelled;
  private final Tensor logits;
  private final Tensor labels;
  private final Indices classes;
  private final Tensor error;
  private final Scalar loss;
  private final Scalar firstLoss;
  private @Nullable Pass pass;
  private boolean aimed;
  private @Nullable INDArray loaded;
  private @Nullable Double score;

  OutputPredictor(Layer layer, Target target, Loss function, Plan plan, @Nullable Plan scoredPlan) {
    this.layer = layer;
    this.target = target;
    this.function = function;
    gradient = plan.gradient;
    chain = plan.chain();
    scored = scoredPlan == null ? null : scoredPlan.chain();
    kernels = plan.kernels;
    sparse = Layers.lossOf(layer.conf().getLayer()) instanceof LossSparseMCXENT;
    labelled = !(layer instanceof SelfPredictionRuntime);
    logits = kernels.tensor();
    labels = kernels.tensor();
    classes = kernels.indices();
    error = kernels.tensor();
    loss = kernels.scalar();
    firstLoss = kernels.scalar();
  }

  @Override
  public void begin(Pass newPass) {
    pass = newPass;
    aimed = false;
    score = null;
  }

  @Override
  public boolean accepts(Tensor[] inputs) {
    INDArray given = target.labels();
    long[] shape = inputs[0].rank() < 2 ? null : chain.fit(inputs[0].shape(), requireNonNull(pass));
    if (!target.isActive()
        || shape == null
        || (scored != null && scored.fit(inputs[0].shape(), requireNonNull(pass)) == null)) {
      return false;
    }
    return (!labelled || (given != null && acceptsLabels(given, shape)))
        && acceptsMask(ArrayUtil.prodLong(shape) / shape[1], shape[1])
        && acceptsWeights(shape);
  }

  private boolean acceptsLabels(INDArray given, long[] shape) {
    long[] expected = shape.clone();
    expected[1] = sparse ? 1 : shape[1];
    return Arrays.equals(featuresFirst(given).shape(), expected)
        && (!sparse || loadClasses(given, (int) shape[1]));
  }

  /** False if a label is no class. */
  private boolean loadClasses(INDArray given, int count) {
    kernels.load(featuresFirst(given), labels);
    return classes.load(labels, count).isEmpty();
  }

  /**
   * DL4J applies a mask more than once, so it must be binary, and refuses one by output under a
   * softmax.
   */
  private boolean acceptsMask(long columns, long rows) {
    INDArray mask = layer.getMaskArray();

    return mask == null
        || (rows > 1 && Masks.isBinary(mask, columns, 1))
        || (goesByOutput() && Masks.isBinary(mask, columns, rows));
  }

  private boolean acceptsWeights(long[] shape) {
    INDArray weights = target.weights();
    return weights == null
        || (shape.length == 2
            && weights.rank() == 2
            && (weights.columns() == 1 || (goesByOutput() && weights.columns() == shape[1])));
  }

  private boolean goesByOutput() {
    return function.takesMaskByOutput()
        && !Softmax.is(((BaseLayer) layer.conf().getLayer()).getActivationFn());
  }

  private INDArray featuresFirst(INDArray given) {
    return Layers.hasFeaturesLast(layer) && given.rank() == 3 ? given.permute(0, 2, 1) : given;
  }

  @Override
  public void predict(Tensor[] inputs, Tensor unused) {
    if (!aimed) {
      evaluate(scored == null ? chain : scored, inputs[0]);
      firstLoss.set(1, loss);
      if (scored == null) {
        return;
      }
    }
    evaluate(chain, inputs[0]);
  }

  private void evaluate(Chain ops, Tensor input) {
    ops.forward(input, logits);
    if (!aimed || loaded != target.labels()) {
      setTarget();
    }
    loss.clear();
    function.evaluate(logits, labels, loss, error);
  }

  private void setTarget() {
    aimed = true;
    loaded = target.labels();
    if (sparse) {
      // Only nudging changes the labels within a minibatch, and it refuses sparse ones.
      classes.oneHot(labels.resizeLike(logits));
    } else if (labelled) {
      kernels.load(featuresFirst(requireNonNull(loaded)), labels);
    } else {
      kernels.zero(labels.resizeLike(logits));
    }
    INDArray mask = layer.getMaskArray();
    INDArray weights = target.weights();
    function.setTarget(
        labels, weights == null ? mask : mask == null ? weights : mask.mul(weights), logits);
  }

  @Override
  public void sendBack(Tensor unused, @Nullable Tensor[] inputErrors) {
    chain.back(error, requireNonNull(inputErrors[0]));
  }

  @Override
  public void writeGradient(Tensor unused, boolean sent) {
    chain.learn(error, sent);
    function.learn();
  }

  @Override
  public void weightsChanged() {
    function.renew();
  }

  @Override
  public List<ParameterGradient> gradient() {
    return gradient;
  }

  @Override
  public void addLoss(double factor, Scalar total) {
    total.add(factor, loss);
  }

  @Override
  public double score() {
    if (score == null) {
      score =
          firstLoss.read()
              / (layer.conf().isMiniBatch() || !Layers.heedsMiniBatchFlag(layer)
                  ? logits.examples()
                  : 1);
    }
    return score;
  }
}

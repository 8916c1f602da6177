package org.dl4jpc.optim.internal.predictor.tuned;

import static java.util.Objects.requireNonNull;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import java.util.Set;
import java.util.function.IntToDoubleFunction;
import org.deeplearning4j.nn.conf.layers.BaseLayer;
import org.dl4jpc.layers.GaussianOutputLayer;
import org.dl4jpc.optim.internal.kernel.Kernels;
import org.dl4jpc.optim.internal.kernel.Scalar;
import org.dl4jpc.optim.internal.kernel.Scratch;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.dl4jpc.optim.internal.predictor.Layers;
import org.dl4jpc.optim.internal.predictor.step.Masks;
import org.dl4jpc.optim.internal.predictor.step.Nonlinearity;
import org.dl4jpc.optim.internal.predictor.step.Spares;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.activations.IActivation;
import org.nd4j.linalg.activations.impl.ActivationIdentity;
import org.nd4j.linalg.api.memory.MemoryWorkspace;
import org.nd4j.linalg.api.ndarray.INDArray;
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
final class Losses {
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

  static @Nullable Loss of(BaseLayer conf, Spares spares) {
    IActivation activation = conf.getActivationFn();
    boolean elementWise = Nonlinearity.covers(activation);
    if (conf instanceof GaussianOutputLayer gaussian) {
      double precision = gaussian.getPrecision().value();
      return elementWise
          ? new Squared(
              activation,
              rows -> precision / 2,
              -Math.log(precision) / 2,
              new Importance(null, spares))
          : null;
    }
    ILossFunction loss = requireNonNull(Layers.lossOf(conf));
    Class<?> type = loss.getClass();
    if (Plan.isSoftmax(activation)
        && (type == LossMCXENT.class
            || type == LossNegativeLogLikelihood.class
            || type == LossSparseMCXENT.class)) {
      LossMCXENT entropy = (LossMCXENT) loss;
      return new CrossEntropy(
          entropy.getSoftmaxClipEps(), new Importance(entropy.getWeights(), spares));
    }
    if (elementWise && (type == LossL2.class || type == LossMSE.class)) {
      return new Squared(
          activation,
          rows -> type == LossMSE.class ? 1.0 / rows : 1,
          0,
          new Importance(((LossL2) loss).getWeights(), spares));
    }
    if (elementWise
        && loss instanceof LossBinaryXENT binary
        && type == LossBinaryXENT.class
        && binary.getClipEps() > 0) {
      return new BinaryEntropy(
          activation, binary.getClipEps(), new Importance(binary.getWeights(), spares));
    }
    return ITEMISED.contains(type) && (elementWise || Plan.isSoftmax(activation))
        ? new Stock(loss, activation, spares.kernels())
        : null;
  }

  /** What each output counts for: its class's weight, times its mask. */
  private static final class Importance {
    final Kernels kernels;
    private final @Nullable INDArray classWeights;
    private final Spares spares;
    private final Tensor byClass;
    private final Tensor factors;
    private boolean uniform;

    Importance(@Nullable INDArray classWeights, Spares spares) {
      this.classWeights = classWeights;
      this.spares = spares;
      kernels = spares.kernels();
      byClass = kernels.tensor();
      factors = kernels.tensor();
    }

    void aim(@Nullable INDArray mask, Tensor logits) {
      uniform = mask == null && classWeights == null;
      if (!uniform) {
        Masks.spread(
            mask == null ? new double[] {1} : Masks.valuesOf(mask),
            1,
            factors.resizeLike(logits),
            spares);
      }
      if (classWeights != null) {
        if (classWeights.length() != logits.rows()) {
          throw new IllegalStateException(
              "The loss has %d weights for %d outputs"
                  .formatted(classWeights.length(), logits.rows()));
        }
        kernels.load(classWeights, byClass);
        kernels.scaleRows(factors, byClass, null, factors);
      }
    }

    /** x times the factors: x itself, or else the spare. */
    @CanIgnoreReturnValue
    Tensor weigh(Tensor x, Tensor spare) {
      if (!uniform) {
        kernels.multiply(x, factors, spare);
      }
      return uniform ? x : spare;
    }
  }

  /** Without class weights, DL4J takes the labels of each example to sum to 1. */
  private static final class CrossEntropy implements Loss {
    private final double clip;
    private final Importance importance;
    private final Kernels kernels;
    private final Tensor totals;

    CrossEntropy(double clip, Importance importance) {
      this.clip = clip;
      this.importance = importance;
      kernels = importance.kernels;
      totals = kernels.tensor();
    }

    @Override
    public void aim(Tensor labels, @Nullable INDArray mask, Tensor logits) {
      importance.aim(mask, logits);
      importance.weigh(labels, labels);
      if (importance.classWeights != null) {
        double[] sums = labels.matrix().sum(0).toDoubleVector();
        Masks.spread(sums, 1, totals.resizeLike(logits), importance.spares);
      }
    }

    @Override
    public void evaluate(Tensor logits, Tensor labels, Scalar loss, Tensor error) {
      kernels.softmax(logits, error);
      kernels.addCrossEntropy(error, labels, clip, loss);
      if (importance.classWeights != null) {
        kernels.multiply(error, totals, error);
      } else {
        importance.weigh(error, error);
      }
      kernels.combine(1, error, -1, labels, error);
    }
  }

  /** A loss of each output by itself, after an element-wise activation. */
  private abstract static class OfEachOutput implements Loss {
    final Importance importance;
    final Kernels kernels;
    private final IActivation activation;
    private final Tensor outputs;
    private final Tensor slope;

    OfEachOutput(IActivation activation, Importance importance) {
      this.activation = activation;
      this.importance = importance;
      kernels = importance.kernels;
      outputs = kernels.tensor();
      slope = kernels.tensor();
    }

    /** Adds the loss and writes its gradient in the outputs, which it may overwrite. */
    abstract void evaluateOutputs(Tensor values, Tensor labels, Scalar loss, Tensor error);

    @Override
    public final void aim(Tensor labels, @Nullable INDArray mask, Tensor logits) {
      importance.aim(mask, logits);
    }

    @Override
    public final void evaluate(Tensor logits, Tensor labels, Scalar loss, Tensor error) {
      if (activation instanceof ActivationIdentity) {
        evaluateOutputs(logits, labels, loss, error);
      } else {
        kernels.activate(activation, logits, null, outputs, slope);
        evaluateOutputs(outputs, labels, loss, error);
        kernels.multiply(error, slope, error);
      }
    }
  }

  /** weight · (output − label)² + offset. */
  private static final class Squared extends OfEachOutput {
    private final IntToDoubleFunction weightForRows;
    private final double offset;

    Squared(
        IActivation activation,
        IntToDoubleFunction weightForRows,
        double offset,
        Importance importance) {
      super(activation, importance);
      this.weightForRows = weightForRows;
      this.offset = offset;
    }

    @Override
    void evaluateOutputs(Tensor values, Tensor labels, Scalar loss, Tensor error) {
      double weight = weightForRows.applyAsDouble(values.rows());
      kernels.combine(1, values, -1, labels, error);
      Tensor weighed = importance.weigh(error, values);
      loss.addDot(weight, weighed, error);
      loss.addConstant(offset * error.length());
      kernels.combine(2 * weight, weighed, 0, weighed, error);
    }
  }

  private static final class BinaryEntropy extends OfEachOutput {
    private final double clip;

    BinaryEntropy(IActivation activation, double clip, Importance importance) {
      super(activation, importance);
      this.clip = clip;
    }

    @Override
    void evaluateOutputs(Tensor values, Tensor labels, Scalar loss, Tensor error) {
      kernels.binaryEntropy(values, labels, clip, values, error);
      loss.addSum(1, importance.weigh(values, values));
      importance.weigh(error, error);
    }
  }

  private static final class Stock implements Loss {
    private final ILossFunction function;
    private final IActivation activation;
    private final Kernels kernels;
    private @Nullable INDArray mask;

    Stock(ILossFunction function, IActivation activation, Kernels kernels) {
      this.function = function;
      this.activation = activation;
      this.kernels = kernels;
    }

    @Override
    public void aim(Tensor labels, @Nullable INDArray newMask, Tensor logits) {
      mask = newMask;
    }

    @Override
    public void evaluate(Tensor logits, Tensor labels, Scalar loss, Tensor error) {
      kernels.aside(
          () -> {
            try (MemoryWorkspace scratch = Scratch.open()) {
              INDArray truth = asRows(labels);
              loss.addSum(
                  Layers.itemisedShare(function, logits.rows()),
                  function.computeScoreArray(truth, asRows(logits), activation, mask));
              kernels.load(
                  function.computeGradient(truth, asRows(logits), activation, mask), error);
              error.resizeLike(logits);
            }
          });
    }

    private INDArray asRows(Tensor x) {
      return kernels.toArray(x.part(0, x.rows(), x.columns()));
    }
  }
}

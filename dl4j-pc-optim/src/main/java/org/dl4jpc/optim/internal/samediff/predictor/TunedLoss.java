package org.dl4jpc.optim.internal.samediff.predictor;

import static java.util.Objects.requireNonNull;

import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import org.dl4jpc.optim.internal.kernel.Indices;
import org.dl4jpc.optim.internal.kernel.InvalidInputException;
import org.dl4jpc.optim.internal.kernel.Kernels;
import org.dl4jpc.optim.internal.kernel.Scalar;
import org.dl4jpc.optim.internal.kernel.Scratch;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.dl4jpc.optim.internal.op.BufferPool;
import org.dl4jpc.optim.internal.op.Pass;
import org.dl4jpc.optim.internal.op.array.Broadcast;
import org.dl4jpc.optim.internal.op.array.Layout;
import org.dl4jpc.optim.internal.predictor.LossPredictor;
import org.dl4jpc.optim.internal.predictor.Target;
import org.dl4jpc.optim.internal.predictor.TunedPredictor;
import org.dl4jpc.optim.internal.samediff.eval.Call;
import org.dl4jpc.optim.internal.samediff.eval.OpGraph;
import org.dl4jpc.optim.internal.samediff.eval.Values;
import org.jspecify.annotations.Nullable;
import org.nd4j.common.util.ArrayUtil;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.memory.MemoryWorkspace;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.api.ops.DynamicCustomOp;
import org.nd4j.linalg.api.ops.impl.loss.MeanSquaredErrorLoss;
import org.nd4j.linalg.api.ops.impl.loss.SoftmaxCrossEntropyLoss;

/**
 * A softmax cross-entropy or a squared error without weights, or else the plain sum of a variable.
 */
public final class TunedLoss extends SegmentPredictor implements TunedPredictor, LossPredictor {
  /** The least probability whose logarithm is taken, in floats. */
  private static final double LEAST_FLOAT = 1e-35;

  private final @Nullable LossTerm term;
  private final Target target;
  private final BufferPool buffers;
  private final Kernels kernels;
  private final LossScalars loss;
  private final Tensor labels;
  private final Tensor totals;
  private final Tensor slope;
  private final Indices classes;
  private Layout given = Layout.rowMajor();
  private Layout byClass = Layout.rowMajor();
  private @Nullable INDArray loaded;
  private double factor = 1;

  private TunedLoss(
      Segment segment, @Nullable LossTerm term, Target target, Values values, BufferPool buffers) {
    super(segment, new WeightGradients(List.of(), values), values);
    this.term = term;
    this.target = target;
    this.buffers = buffers;
    kernels = values.kernels();
    loss = new LossScalars(values);
    labels = kernels.tensor();
    totals = kernels.tensor();
    slope = kernels.tensor();
    classes = kernels.indices();
  }

  /** Null for a loss that it does not cover. */
  public static @Nullable TunedLoss of(
      Segment segment,
      Optional<LossTerm> term,
      Target target,
      OpGraph graph,
      Values values,
      BufferPool buffers) {
    boolean covered =
        segment.inputs().size() == 1
            && segment.weights().isEmpty()
            && term.map(known -> covers(known, graph)).orElse(true);
    return covered ? new TunedLoss(segment, term.orElse(null), target, values, buffers) : null;
  }

  private static boolean covers(LossTerm term, OpGraph graph) {
    Call call = term.op();
    if (term.isSparse()) {
      return true;
    }
    INDArray weights =
        graph.variable(call.inputs().get(1)).isConstant()
            ? graph.variable(call.inputs().get(1)).getArr()
            : null;
    return call.is(SoftmaxCrossEntropyLoss.class, MeanSquaredErrorLoss.class)
        && weights != null
        && weights.length() == 1
        && weights.getDouble(0) == 1
        && Arrays.stream(((DynamicCustomOp) call.op()).tArgs())
            .allMatch(smoothing -> smoothing == 0);
  }

  private boolean isEntropy() {
    return term != null && !term.op().is(MeanSquaredErrorLoss.class);
  }

  @Override
  public void begin(Pass pass) {
    loss.begin();
    loaded = null;
  }

  @Override
  public boolean accepts(Tensor[] unused) {
    given = values.layout(segment.inputs().get(0));
    byClass = given;
    if (term == null) {
      return true;
    }
    int[] shape = given.shape();
    int last = given.rank() - 1;
    if (last < 1
        || !Arrays.equals(
            ArrayUtil.toInts(requireNonNull(target.labels()).shape()),
            term.isSparse() ? Arrays.copyOf(shape, last) : shape)) {
      return false;
    }
    byClass =
        !isEntropy() ? given : (term.isSparse() ? Layout.rowMajor(shape) : given).withFirst(last);
    factor = term.factor(given.length() / (isEntropy() ? shape[last] : 1));
    return true;
  }

  /** The labels of an example need not sum to 1, so the slope of the entropy takes their total. */
  private void loadLabels(LossTerm known, INDArray array) {
    loaded = array;
    int last = given.rank() - 1;
    try (MemoryWorkspace scratch = Scratch.open()) {
      if (known.isSparse()) {
        kernels.load(array.reshape('c', array.length(), 1), labels);
        classes
            .load(labels, given.size(last))
            .ifPresent(
                outside -> {
                  throw new InvalidInputException(
                      "The label %d is outside 0 to %d".formatted(outside, given.size(last) - 1));
                });
        classes.oneHot(byClass.allocate(labels));
      } else {
        values.load(array, byClass, byClass.allocate(labels));
      }
    }
    if (isEntropy()) {
      Broadcast overClasses = new Broadcast(given.withSize(last, 1).shape(), byClass, buffers);
      overClasses.sum(labels, overClasses.small().allocate(slope));
      overClasses.expand(slope, totals);
    }
  }

  @Override
  public void predict(Tensor[] newInputs, Tensor unused) {
    inputs = newInputs;
    if (term == null) {
      loss.set(1, sum -> sum.addSum(1, inputs[0]));
      return;
    }
    if (loaded != target.labels()) {
      loadLabels(term, requireNonNull(target.labels()));
    }
    Tensor buffer = byClass.allocate(buffers.take());
    kernels.copy(given.view(inputs[0]), byClass.view(buffer));
    if (isEntropy()) {
      kernels.softmax(buffer, slope);
      loss.set(
          factor,
          sum ->
              kernels.addCrossEntropy(
                  slope,
                  labels,
                  kernels.type() == DataType.FLOAT ? LEAST_FLOAT : Double.MIN_NORMAL,
                  sum));
      kernels.multiply(slope, totals, slope);
      kernels.combine(1, slope, -1, labels, slope);
    } else {
      kernels.combine(1, buffer, -1, labels, slope);
      loss.set(factor, sum -> sum.addDot(1, slope, slope));
    }
    buffers.give(buffer);
  }

  @Override
  void back(Tensor unused, @Nullable Tensor[] inputErrors, boolean learning) {
    Tensor out = requireNonNull(inputErrors[0]);
    if (term == null) {
      kernels.runNd4j(() -> out.flat().assign(values.lossScale()));
    } else {
      kernels.copy(byClass.view(slope), given.view(out));
      kernels.combine((isEntropy() ? 1 : 2) * factor * values.lossScale(), out, 0, out, out);
    }
  }

  @Override
  public void addLoss(double scale, Scalar total) {
    loss.addTo(scale, total);
  }

  @Override
  public double score() {
    return loss.first();
  }
}

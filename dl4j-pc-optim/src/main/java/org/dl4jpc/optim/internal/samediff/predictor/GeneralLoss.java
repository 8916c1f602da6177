package org.dl4jpc.optim.internal.samediff.predictor;

import java.util.Optional;
import org.dl4jpc.optim.internal.kernel.Scalar;
import org.dl4jpc.optim.internal.kernel.Scratch;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.dl4jpc.optim.internal.op.Pass;
import org.dl4jpc.optim.internal.predictor.GeneralLossPredictor;
import org.dl4jpc.optim.internal.predictor.Target;
import org.dl4jpc.optim.internal.samediff.eval.Evaluator;
import org.dl4jpc.optim.internal.samediff.eval.Values;
import org.nd4j.linalg.api.memory.MemoryWorkspace;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.api.ops.CustomOp;
import org.nd4j.linalg.api.ops.impl.loss.SigmoidCrossEntropyLoss;
import org.nd4j.linalg.api.ops.impl.loss.SoftmaxCrossEntropyLoss;
import org.nd4j.linalg.api.ops.impl.transforms.custom.SoftMax;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.ops.transforms.Transforms;

/** The sum of any loss variable, by SameDiff's own ops. */
public final class GeneralLoss extends GeneralSegment implements GeneralLossPredictor {
  private final Optional<LossTerm> term;
  private final Target target;
  private final LossScalars loss;

  /** A term reads its labels from the target. */
  public GeneralLoss(
      Segment segment,
      Optional<LossTerm> term,
      Target target,
      WeightGradients gradients,
      Values values) {
    super(segment, gradients, values);
    this.term = term;
    this.target = target;
    loss = new LossScalars(values);
  }

  @Override
  public void begin(Pass pass) {
    loss.begin();
  }

  @Override
  Evaluator evaluator() {
    Evaluator plain = super.evaluator();
    return term.isEmpty()
        ? plain
        : values.at(
            name ->
                name.equals(term.get().labels())
                    ? target.labels()
                    : segment.inputs().contains(name) ? plain.get(name) : null);
  }

  @Override
  public void predict(Tensor[] newInputs, Tensor unused) {
    inputs = newInputs;
    try (MemoryWorkspace scratch = Scratch.open()) {
      INDArray losses = evaluator().get(segment.output());
      loss.set(1, sum -> sum.addSum(1, losses));
    }
  }

  @Override
  INDArray errorAtOutput(Tensor unused, Evaluator at) {
    return at.get(segment.output()).ulike().assign(values.lossScale());
  }

  /** What the labels are compared with. Only a term has labels to nudge. */
  @Override
  public INDArray output(Tensor[] given) {
    LossTerm known = term.orElseThrow();
    INDArray predictions = values.at(segment.inputs(), given).get(known.predictions()).dup();
    if (known.isSparse() || known.op().is(SoftmaxCrossEntropyLoss.class)) {
      return Nd4j.exec(
          (CustomOp) new SoftMax(predictions, predictions.ulike(), predictions.rank() - 1))[0];
    }
    return known.op().is(SigmoidCrossEntropyLoss.class)
        ? Transforms.sigmoid(predictions, false)
        : predictions;
  }

  @Override
  public void addLoss(double factor, Scalar total) {
    loss.addTo(factor, total);
  }

  @Override
  public double score() {
    return loss.first();
  }
}

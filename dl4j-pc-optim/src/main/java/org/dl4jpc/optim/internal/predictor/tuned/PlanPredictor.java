package org.dl4jpc.optim.internal.predictor.tuned;

import static java.util.Objects.requireNonNull;

import java.util.List;
import java.util.function.UnaryOperator;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.dl4jpc.optim.internal.predictor.ParameterGradient;
import org.dl4jpc.optim.internal.predictor.Pass;
import org.dl4jpc.optim.internal.predictor.TunedPredictor;
import org.dl4jpc.optim.internal.predictor.step.Chain;
import org.jspecify.annotations.Nullable;

/** The tuned predictor of a part with one input: it carries out a {@link Plan}. */
final class PlanPredictor implements TunedPredictor {
  private final Plan plan;
  private final Chain chain;
  private final UnaryOperator<Pass> mode;
  private @Nullable Pass pass;

  PlanPredictor(Plan plan) {
    this(plan, UnaryOperator.identity());
  }

  /** The mode turns the model's pass into the part's own. */
  PlanPredictor(Plan plan, UnaryOperator<Pass> mode) {
    this.plan = plan;
    this.mode = mode;
    chain = plan.chain();
  }

  @Override
  public void begin(Pass newPass) {
    pass = mode.apply(newPass);
  }

  @Override
  public boolean accepts(Tensor[] inputs) {
    return inputs[0].rank() > 1 && chain.fit(inputs[0].shape(), requireNonNull(pass)) != null;
  }

  @Override
  public void predict(Tensor[] inputs, Tensor prediction) {
    chain.forward(inputs[0], prediction);
    prediction.setOrder(plan.order.of(inputs[0], prediction));
  }

  @Override
  public void sendBack(Tensor error, @Nullable Tensor[] inputErrors) {
    chain.back(error, requireNonNull(inputErrors[0]));
  }

  @Override
  public void writeGradient(Tensor error, boolean sent) {
    chain.learn(error, sent);
  }

  @Override
  public void sendBackAndWriteGradient(Tensor error, @Nullable Tensor[] inputErrors) {
    chain.backAndLearn(error, requireNonNull(inputErrors[0]));
  }

  @Override
  public List<ParameterGradient> gradient() {
    return plan.gradient;
  }
}

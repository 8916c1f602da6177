package org.dl4jpc.optim.internal.predictor;

import static java.util.Objects.requireNonNull;

import java.util.List;
import java.util.function.UnaryOperator;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.dl4jpc.optim.internal.op.Chain;
import org.dl4jpc.optim.internal.op.Pass;
import org.jspecify.annotations.Nullable;

/** The tuned predictor of a part with one input: a chain of ops. */
public final class ChainPredictor implements TunedPredictor {
  /** The order in memory of the framework's own result, on which a later dropout depends. */
  public interface Order {
    char of(Tensor input, Tensor result);
  }

  private final Chain chain;
  private final Order order;
  private final List<ParameterGradient> gradient;
  private final UnaryOperator<Pass> mode;
  private @Nullable Pass pass;

  /** The mode turns the model's pass into the part's own. */
  public ChainPredictor(
      Chain chain, Order order, List<ParameterGradient> gradient, UnaryOperator<Pass> mode) {
    this.order = order;
    this.gradient = gradient;
    this.mode = mode;
    this.chain = chain;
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
    prediction.setOrder(order.of(inputs[0], prediction));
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
    return gradient;
  }
}

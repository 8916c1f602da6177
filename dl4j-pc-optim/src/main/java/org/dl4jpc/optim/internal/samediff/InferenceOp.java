package org.dl4jpc.optim.internal.samediff;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.api.ops.DynamicCustomOp;
import org.nd4j.linalg.api.ops.OpContext;
import org.nd4j.linalg.api.shape.LongShapeDescriptor;
import org.nd4j.shade.guava.collect.Maps;

/**
 * The one op that {@code fit} runs: it reads the placeholders, infers, and gives the losses and the
 * gradients.
 *
 * <p>SameDiff runs no op in Java. So this one works when it is asked for its shapes, and then has
 * the native identity "compute" the arrays that it has put in place.
 */
final class InferenceOp extends DynamicCustomOp {
  static final String NAME = "predictive coding";

  private final List<String> placeholders;
  private final List<String> variables;
  private final List<String> weights;
  private final Function<Map<String, INDArray>, GraphTrainer.Result> inference;
  private @Nullable Runnable delivery;

  /** Its outputs are some of the graph's variables, and then the gradients of the weights. */
  InferenceOp(
      List<String> placeholders,
      List<String> variables,
      List<String> weights,
      Function<Map<String, INDArray>, GraphTrainer.Result> inference) {
    this.placeholders = placeholders;
    this.variables = variables;
    this.weights = weights;
    this.inference = inference;
    setOwnName(NAME);
  }

  static String gradientOf(String name) {
    return name + "-grad";
  }

  @Override
  public String opName() {
    return "identity_n";
  }

  @Override
  public String[] argNames() {
    return placeholders.toArray(String[]::new);
  }

  @Override
  public String[] outputVariablesNames() {
    return Stream.concat(variables.stream(), weights.stream().map(InferenceOp::gradientOf))
        .toArray(String[]::new);
  }

  /** The session would allocate each gradient anew, so it is told that they are single numbers. */
  @Override
  public List<LongShapeDescriptor> calculateOutputShape(OpContext context) {
    GraphTrainer.Result result =
        inference.apply(
            Maps.toMap(placeholders, name -> context.getInputArray(placeholders.indexOf(name))));
    List<INDArray> values =
        variables.stream().map(name -> required(result.variables(), name)).toList();
    List<INDArray> gradients =
        weights.stream().map(name -> required(result.gradients(), name)).toList();
    delivery =
        () -> {
          List<INDArray> outputs = new ArrayList<>();
          for (int i = 0; i < values.size(); i++) {
            outputs.add(context.getOutputArray(i).assign(values.get(i)));
          }
          outputs.addAll(gradients);
          context.purge();
          context.setInputArrays(outputs);
          context.setOutputArrays(outputs);
          context.markInplace(true);
        };
    return Stream.concat(
            values.stream()
                .map(value -> LongShapeDescriptor.fromShape(value.shape(), value.dataType())),
            gradients.stream()
                .map(gradient -> LongShapeDescriptor.fromShape(new long[0], gradient.dataType())))
        .toList();
  }

  private static INDArray required(Map<String, INDArray> arrays, String name) {
    INDArray array = arrays.get(name);
    if (array == null) {
      throw new IllegalStateException(
          "The graph was edited during fit, and \"%s\" has lost its part in it. Edit it between two calls of fit."
              .formatted(name));
    }
    return array;
  }

  /** The executioner asks for this right before the native call. */
  @Override
  public long opHash() {
    Runnable due = delivery;
    delivery = null;
    if (due != null) {
      due.run();
    }
    return super.opHash();
  }
}

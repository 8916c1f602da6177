package org.dl4jpc.optim.internal.op.elementwise;

import java.util.Arrays;
import java.util.List;
import org.dl4jpc.optim.internal.kernel.Kernels;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.dl4jpc.optim.internal.op.Join;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.activations.impl.ActivationReLU;

/** Joins tensors of one shape, element by element. */
public final class ElementWise implements Join {
  /** How the elements are joined. */
  public enum Operation {
    ADD,
    SUBTRACT,
    PRODUCT,
    AVERAGE,
    MAX
  }

  private final Operation operation;
  private final Kernels kernels;

  /** For a maximum: 1 where the second input is the greater. */
  private final Tensor secondLeads;

  public ElementWise(Operation operation, Kernels kernels) {
    this.operation = operation;
    this.kernels = kernels;
    secondLeads = kernels.tensor();
  }

  @Override
  public long @Nullable [] fit(List<long[]> shapes) {
    boolean pairOnly = operation == Operation.SUBTRACT || operation == Operation.MAX;
    boolean alike = shapes.stream().allMatch(shape -> Arrays.equals(shape, shapes.get(0)));
    return alike && (pairOnly ? shapes.size() == 2 : shapes.size() > 1) ? shapes.get(0) : null;
  }

  @Override
  public void forward(Tensor[] inputs, Tensor out) {
    if (operation == Operation.MAX) {
      kernels.combine(-1, inputs[0], 1, inputs[1], out);
      kernels.activate(new ActivationReLU(), out, null, out, secondLeads);
      // Adding the difference back would lose the smaller input's digits.
      kernels.multiply(inputs[0], secondLeads, out);
      kernels.combine(1, inputs[0], -1, out, out);
      kernels.addProduct(inputs[1], secondLeads, out);
      out.setOrder(inputs[0].order());
      return;
    }
    for (int i = 1; i < inputs.length; i++) {
      Tensor earlier = i == 1 ? inputs[0] : out;
      if (operation == Operation.PRODUCT) {
        kernels.multiply(earlier, inputs[i], out);
      } else {
        kernels.combine(i == 1 ? weight(inputs, 0) : 1, earlier, weight(inputs, i), inputs[i], out);
      }
    }
    out.setOrder('c');
  }

  private double weight(Tensor[] inputs, int which) {
    return operation == Operation.AVERAGE
        ? 1.0 / inputs.length
        : operation == Operation.SUBTRACT && which == 1 ? -1 : 1;
  }

  @Override
  public void back(Tensor[] inputs, int which, Tensor error, Tensor out) {
    if (operation == Operation.MAX) {
      kernels.multiply(error, secondLeads, out);
      if (which == 0) {
        kernels.combine(1, error, -1, out, out);
      }
      return;
    }
    kernels.combine(weight(inputs, which), error, 0, error, out);
    for (int i = 0; operation == Operation.PRODUCT && i < inputs.length; i++) {
      if (i != which) {
        kernels.multiply(out, inputs[i], out);
      }
    }
  }
}

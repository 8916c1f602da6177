package org.dl4jpc.optim.internal.op;

import java.util.List;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.jspecify.annotations.Nullable;

/** A way to make one tensor of several, as a merge or an element-wise vertex does. */
public interface Join {
  /** The shape of the result, or null if it cannot join these. */
  long @Nullable [] fit(List<long[]> shapes);

  void forward(Tensor[] inputs, Tensor out);

  /** The error of one input, given the inputs of the last forward pass. */
  void back(Tensor[] inputs, int which, Tensor error, Tensor out);
}

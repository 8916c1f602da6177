package org.dl4jpc.optim.internal.op.recurrent;

import java.util.List;
import org.dl4jpc.optim.internal.kernel.Kernels;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.dl4jpc.optim.internal.op.Pass;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.activations.IActivation;

/** h = f(sum). */
public final class SimpleCell implements Cell {
  private final IActivation function;
  private final Kernels kernels;
  private final TimeBuffer slopes;
  private List<TimeBuffer> results = List.of();

  public SimpleCell(IActivation function, Kernels kernels) {
    this.function = function;
    this.kernels = kernels;
    slopes = new TimeBuffer(kernels);
  }

  @Override
  public int gates() {
    return 1;
  }

  @Override
  public List<String> stateKeys() {
    return List.of("prevAct");
  }

  @Override
  public void begin(
      List<TimeBuffer> states, List<TimeBuffer> newResults, Pass pass, boolean differentiated) {
    results = newResults;
    TimeBuffer outputs = results.get(0);
    slopes.resize(outputs.times() - 1, outputs.units(), outputs.examples());
  }

  @Override
  public void forward(int time, Tensor sums, @Nullable Tensor mask) {
    Tensor output = results.get(0).at(time + 1);
    Tensor slope = slopes.at(time);
    kernels.activate(function, sums, null, output, slope);
    if (mask != null) {
      kernels.multiply(output, mask, output);
      kernels.multiply(slope, mask, slope);
    }
  }

  @Override
  public void back(int time, List<Tensor> errors, Tensor sumErrors) {
    kernels.multiply(errors.get(0), slopes.at(time), sumErrors);
  }
}

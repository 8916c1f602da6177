package org.dl4jpc.optim.internal.samediff.predictor;

import java.util.HashMap;
import java.util.Map;
import org.dl4jpc.optim.internal.kernel.Scratch;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.dl4jpc.optim.internal.op.array.Layout;
import org.dl4jpc.optim.internal.samediff.eval.Backpropagation;
import org.dl4jpc.optim.internal.samediff.eval.Evaluator;
import org.dl4jpc.optim.internal.samediff.eval.Values;
import org.jspecify.annotations.Nullable;
import org.nd4j.common.util.ArrayUtil;
import org.nd4j.linalg.api.memory.MemoryWorkspace;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.shade.guava.collect.Lists;

/** Runs any ops as SameDiff does. It keeps no array between calls. */
public class GeneralSegment extends SegmentPredictor {
  private final Backpropagation backpropagation;

  public GeneralSegment(Segment segment, WeightGradients gradients, Values values) {
    super(segment, gradients, values);
    backpropagation = new Backpropagation(segment.calls());
  }

  Evaluator evaluator() {
    return values.at(segment.inputs(), inputs);
  }

  @Override
  public void predict(Tensor[] newInputs, Tensor prediction) {
    inputs = newInputs;
    try (MemoryWorkspace scratch = Scratch.open()) {
      INDArray result = evaluator().get(segment.output());
      Layout layout = Layout.rowMajor(ArrayUtil.toInts(result.shape()));
      values.setLayout(segment.output(), layout);
      values.load(result, layout, layout.allocate(prediction));
    }
  }

  INDArray errorAtOutput(Tensor error, Evaluator at) {
    return values.toArray(values.layout(segment.output()), error);
  }

  @Override
  final void back(Tensor error, @Nullable Tensor[] inputErrors, boolean learning) {
    Map<String, Tensor> wanted = new HashMap<>();
    for (int i = 0; i < inputErrors.length; i++) {
      if (inputErrors[i] != null) {
        wanted.put(segment.inputs().get(i), inputErrors[i]);
      }
    }
    if (learning) {
      segment.weights().forEach(name -> wanted.put(name, gradients.of(name).tensor()));
    }
    try (MemoryWorkspace scratch = Scratch.open()) {
      Evaluator at = evaluator();
      Map<String, INDArray> errors =
          backpropagation.run(
              at, Map.of(segment.output(), errorAtOutput(error, at)), wanted.keySet());
      wanted.forEach(
          (name, out) -> {
            INDArray sent = errors.get(name);
            if (sent == null) {
              values.kernels().zero(out);
            } else {
              values.load(sent, values.layout(name), out);
            }
          });
    } catch (RuntimeException e) {
      throw new IllegalStateException(
          "SameDiff could not differentiate \"%s\" (%s): %s. The weights are unchanged. Write that op from simpler ones."
              .formatted(
                  segment.output(),
                  Lists.transform(segment.calls(), call -> call.op().opName()),
                  e.getMessage()),
          e);
    }
  }
}

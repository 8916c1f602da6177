package org.dl4jpc.optim.internal.samediff.predictor;

import static java.util.Objects.requireNonNull;

import java.util.ArrayList;
import java.util.List;
import org.dl4jpc.optim.internal.kernel.Scratch;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.dl4jpc.optim.internal.op.BufferPool;
import org.dl4jpc.optim.internal.op.Pass;
import org.dl4jpc.optim.internal.op.array.ArrayChain;
import org.dl4jpc.optim.internal.op.array.ArrayChain.Link;
import org.dl4jpc.optim.internal.op.array.Layout;
import org.dl4jpc.optim.internal.predictor.TunedPredictor;
import org.dl4jpc.optim.internal.samediff.eval.Call;
import org.dl4jpc.optim.internal.samediff.eval.OpGraph;
import org.dl4jpc.optim.internal.samediff.eval.Values;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.memory.MemoryWorkspace;

/** Runs a segment whose ops all have tuned forms. */
public final class TunedSegment extends SegmentPredictor implements TunedPredictor {
  private final List<String> operands = new ArrayList<>();
  private final ArrayChain chain;
  private @Nullable Pass pass;

  public TunedSegment(
      Segment segment,
      WeightGradients gradients,
      OpGraph graph,
      Values values,
      BufferPool buffers) {
    super(segment, gradients, values);
    Lowering lowering =
        new Lowering(graph, values, name -> values.at(segment.inputs(), inputs).get(name), buffers);
    List<Link> links = new ArrayList<>();
    String previous = null;
    for (Call call : segment.calls()) {
      List<Link> own = lowering.of(call, Math.max(0, call.outputs().indexOf(segment.output())));
      for (Link link : own) {
        List<Integer> places = new ArrayList<>();
        for (int argument : link.operands()) {
          boolean continues =
              argument == ArrayChain.PREVIOUS || call.inputs().get(argument).equals(previous);
          places.add(continues ? ArrayChain.PREVIOUS : placeOf(call.inputs().get(argument)));
        }
        if (links.isEmpty()) {
          places.set(0, ArrayChain.PREVIOUS);
        }
        links.add(new Link(link.op(), places));
      }
      previous = call.output();
    }
    chain = new ArrayChain(links, buffers);
  }

  private int placeOf(String name) {
    if (!operands.contains(name)) {
      operands.add(name);
    }
    return operands.indexOf(name);
  }

  @Override
  public void begin(Pass newPass) {
    pass = newPass;
  }

  @Override
  public boolean accepts(Tensor[] given) {
    inputs = given;
    List<Layout> layouts = operands.stream().map(values::layout).toList();
    Layout result;
    try (MemoryWorkspace scratch = Scratch.open()) {
      result = chain.fit(layouts, requireNonNull(pass));
    }
    if (result != null) {
      values.setLayout(segment.output(), result);
    }
    return result != null;
  }

  @Override
  public void predict(Tensor[] given, Tensor prediction) {
    inputs = given;
    Tensor[] read = new Tensor[operands.size()];
    for (int i = 0; i < read.length; i++) {
      int slot = segment.inputs().indexOf(operands.get(i));
      read[i] = slot >= 0 ? inputs[slot] : values.stored(operands.get(i)).tensor();
    }
    chain.forward(read, prediction);
  }

  @Override
  void back(Tensor error, @Nullable Tensor[] inputErrors, boolean learning) {
    @Nullable Tensor[] errors = new Tensor[operands.size()];
    for (int slot = 0; slot < inputErrors.length; slot++) {
      Tensor out = inputErrors[slot];
      int operand = operands.indexOf(segment.inputs().get(slot));
      if (operand >= 0) {
        errors[operand] = out;
      } else if (out != null) {
        // Only a shape was taken from it.
        values.kernels().zero(out);
      }
    }
    if (learning) {
      segment
          .weights()
          .forEach(name -> errors[operands.indexOf(name)] = gradients.of(name).tensor());
    }
    chain.back(error, errors);
  }
}

package org.dl4jpc.optim.internal.samediff.eval;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.Function;
import java.util.function.IntFunction;
import org.apache.commons.lang3.ArrayUtils;
import org.dl4jpc.optim.internal.dl4j.Fields;
import org.jspecify.annotations.Nullable;
import org.nd4j.autodiff.functions.DifferentialFunction;
import org.nd4j.autodiff.samediff.SDVariable;
import org.nd4j.autodiff.samediff.SameDiff;
import org.nd4j.autodiff.samediff.VariableType;
import org.nd4j.autodiff.samediff.serde.FlatBuffersMapper;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.memory.MemoryWorkspace;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.shade.guava.primitives.Longs;

/**
 * An op's own {@code doDiff}, built in a small graph of its own, and again when the shapes change.
 */
final class StockDerivative implements Derivative {
  private static final String ERROR = "error of ";

  private record Built(
      List<List<Long>> shapes,
      OpGraph graph,
      List<@Nullable String> results,
      Map<String, String> originals) {}

  private @Nullable Built built;

  @Override
  public IntFunction<@Nullable INDArray> back(
      Call call, Evaluator at, Map<String, INDArray> errors) {
    List<List<Long>> shapes =
        call.inputs().stream().map(input -> Longs.asList(at.get(input).shape())).toList();
    if (built == null || !built.shapes().equals(shapes)) {
      built = build(call, at.graph, shapes, at::get);
    }
    Built now = built;
    Evaluator backward =
        new Evaluator(
            now.graph(),
            at.runner,
            name -> {
              String original = now.originals().get(name);
              if (original == null || !name.startsWith(ERROR)) {
                return original == null ? null : at.get(original);
              }
              return errors.containsKey(original)
                  ? errors.get(original)
                  : Nd4j.zerosLike(at.get(original));
            });
    return input ->
        input < now.results().size() && now.results().get(input) != null
            ? backward.get(now.results().get(input))
            : null;
  }

  /** Whether the op says that it has none. Any other failure may be for want of the shapes. */
  static boolean isMissing(Call call, OpGraph graph) {
    try {
      build(
          call,
          graph,
          List.of(),
          name -> graph.variable(name).isConstant() ? graph.variable(name).getArr() : null);
      return false;
    } catch (RuntimeException e) {
      return e instanceof UnsupportedOperationException;
    }
  }

  private static Built build(
      Call call,
      OpGraph graph,
      List<List<Long>> shapes,
      Function<String, @Nullable INDArray> values) {
    try (MemoryWorkspace outside = Nd4j.getMemoryManager().scopeOutOfWorkspaces()) {
      SameDiff scratch = SameDiff.create();
      Map<String, String> originals = new HashMap<>();
      List<String> inputs = new ArrayList<>();
      for (String input : call.inputs()) {
        String name = originals.containsKey(input) ? input + " as input " + inputs.size() : input;
        originals.put(name, input);
        inputs.add(name);
        INDArray value = values.apply(input);
        if (value == null) {
          scratch.placeHolder(name, graph.variable(input).dataType(), (long[]) null);
        } else if (graph.isFed(input) || graph.isLearned(input)) {
          scratch.placeHolder(name, value.dataType(), value.shape());
        } else {
          scratch.constant(name, value.dup());
        }
      }
      DifferentialFunction op = copy(call.op(), scratch);
      scratch.addArgsFor(inputs.toArray(String[]::new), op);
      List<@Nullable SDVariable> seeds = new ArrayList<>();
      for (String output : call.outputs()) {
        INDArray value = values.apply(output);
        DataType type = value == null ? graph.variable(output).dataType() : value.dataType();
        scratch.addVariable(new SDVariable(output, VariableType.ARRAY, scratch, null, type));
        originals.put(output, output);
        originals.put(ERROR + output, output);
        long[] shape = value == null ? null : value.shape();
        seeds.add(type.isFPType() ? scratch.placeHolder(ERROR + output, type, shape) : null);
      }
      scratch.addOutgoingFor(call.outputs().toArray(String[]::new), op);
      op.configureWithSameDiff(scratch);
      List<SDVariable> slopes = op.doDiff(seeds);
      if (slopes == null) {
        throw new UnsupportedOperationException("it has no derivative");
      }
      List<@Nullable String> results =
          slopes.stream().map(slope -> slope == null ? null : slope.name()).toList();
      return new Built(
          shapes,
          new OpGraph(scratch, results.stream().filter(Objects::nonNull).toList()),
          results,
          originals);
    }
  }

  /** SameDiff copies an op by saving it, which fails for some and loses the settings of others. */
  private static DifferentialFunction copy(DifferentialFunction op, SameDiff into) {
    try {
      return Fields.copy(op, value -> moved(value, into));
    } catch (ReflectiveOperationException noBlankConstructor) {
      DifferentialFunction copy = FlatBuffersMapper.cloneViaSerialize(op.getSameDiff(), op);
      copy.setOwnName(op.getOwnName());
      copy.setSameDiff(into);
      return copy;
    }
  }

  private static @Nullable Object moved(@Nullable Object value, SameDiff into) {
    if (value instanceof SameDiff) {
      return into;
    }
    if (value instanceof SDVariable variable) {
      return into.getVariable(variable.name());
    }
    if (value instanceof SDVariable[] variables) {
      SDVariable[] namesakes =
          Arrays.stream(variables).map(each -> moved(each, into)).toArray(SDVariable[]::new);
      return ArrayUtils.contains(namesakes, null) ? null : namesakes;
    }
    return value instanceof List<?> list ? new ArrayList<>(list) : value;
  }
}

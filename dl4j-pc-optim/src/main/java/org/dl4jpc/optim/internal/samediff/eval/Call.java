package org.dl4jpc.optim.internal.samediff.eval;

import java.util.List;
import org.apache.commons.lang3.ArrayUtils;
import org.jspecify.annotations.Nullable;
import org.nd4j.autodiff.functions.DifferentialFunction;
import org.nd4j.common.util.ArrayUtil;
import org.nd4j.linalg.api.ops.DynamicCustomOp;
import org.nd4j.linalg.api.ops.OpContext;
import org.nd4j.linalg.factory.Nd4j;

/** An op in a graph, with the names of the variables that it reads and writes. */
public final class Call {
  private final DifferentialFunction op;
  private final List<String> inputs;
  private final List<String> outputs;
  private @Nullable OpContext context;

  Call(DifferentialFunction op, List<String> inputs, List<String> outputs) {
    this.op = op;
    this.inputs = inputs;
    this.outputs = outputs;
  }

  public DifferentialFunction op() {
    return op;
  }

  public List<String> inputs() {
    return inputs;
  }

  public List<String> outputs() {
    return outputs;
  }

  /** The first output, which is most ops' only one. */
  public String output() {
    return outputs.get(0);
  }

  /** Whether the op has exactly one of some classes. A subclass may compute anything. */
  public boolean is(Class<?>... types) {
    return ArrayUtils.contains(types, op.getClass());
  }

  /** The whole numbers that a custom op was built with. */
  public int[] integers() {
    return op instanceof DynamicCustomOp custom ? ArrayUtil.toInts(custom.iArgs()) : new int[0];
  }

  /** Names it in a message. */
  public String label() {
    return "The op \"%s\" (%s)".formatted(op.getOwnName(), op.opName());
  }

  /** It is kept, since only the garbage collector frees one. */
  OpContext context() {
    if (context == null) {
      context = Nd4j.getExecutioner().buildContext();
    }
    return context;
  }
}

package org.dl4jpc.optim.internal.samediff.eval;

import static java.util.Objects.requireNonNull;

import java.lang.ref.Reference;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Function;
import org.dl4jpc.optim.internal.kernel.Kernels;
import org.dl4jpc.optim.internal.kernel.Scratch;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.dl4jpc.optim.internal.op.array.Layout;
import org.jspecify.annotations.Nullable;
import org.nd4j.common.util.ArrayUtil;
import org.nd4j.linalg.api.memory.MemoryWorkspace;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.api.shape.Shape;
import org.nd4j.linalg.factory.Nd4j;

/** The arrays of the present minibatch, and the way between them and the circuit's tensors. */
public final class Values {
  /** An array that does not depend on the data, where kernels can read it. */
  public record Stored(INDArray array, Layout layout, Tensor tensor) {
    public Stored(INDArray array) {
      this(array, Layout.of(array), Tensor.over(array, 1));
    }

    /** Zeros in the same layout, which outlive any workspace. */
    public Stored zeros() {
      try (MemoryWorkspace outside = Nd4j.getMemoryManager().scopeOutOfWorkspaces()) {
        return new Stored(Nd4j.create(array.dataType(), array.shape(), array.ordering()));
      }
    }
  }

  private final OpGraph graph;
  private final Kernels kernels;
  private final OpRunner runner;
  private final Map<String, Layout> layouts = new HashMap<>();
  private final Map<String, Stored> stored = new HashMap<>();
  private final Map<String, INDArray> copies = new HashMap<>();
  private final Set<String> current = new HashSet<>();
  private Map<String, INDArray> placeholders = Map.of();
  private double lossScale = 1;

  public Values(OpGraph graph, Kernels kernels) {
    this.graph = graph;
    this.kernels = kernels;
    runner = new OpRunner(kernels.type());
  }

  public Kernels kernels() {
    return kernels;
  }

  public OpRunner runner() {
    return runner;
  }

  /** Starts a minibatch. */
  public void begin(Map<String, INDArray> newPlaceholders, double newLossScale) {
    placeholders = newPlaceholders;
    lossScale = newLossScale;
    runner.drawAnew();
    current.clear();
  }

  /** Lets go of the caller's arrays. */
  public void end() {
    placeholders = Map.of();
  }

  public void weightsChanged() {
    current.removeIf(graph::isLearned);
  }

  /** What the graph's loss is multiplied by in the energy. */
  public double lossScale() {
    return lossScale;
  }

  /** That of the tensor which holds a variable in this minibatch. */
  public Layout layout(String name) {
    return graph.isFed(name) ? requireNonNull(layouts.get(name)) : stored(name).layout();
  }

  public void setLayout(String name, Layout layout) {
    layouts.put(name, layout);
  }

  /** A variable of real numbers that does not depend on the data. A weight is not copied. */
  public Stored stored(String name) {
    if (!current.contains(name)) {
      try (MemoryWorkspace scratch = Scratch.open()) {
        INDArray value = withoutData().get(name);
        INDArray lasting = value.isAttached() || !hasNoGaps(value) ? keep(name, value) : value;
        stored.compute(
            name,
            (key, earlier) ->
                earlier != null && earlier.array() == lasting ? earlier : new Stored(lasting));
      }
      current.add(name);
    }
    return requireNonNull(stored.get(name));
  }

  /** A copy that outlives the workspace, in memory that the next copy for this name reuses. */
  public INDArray keep(String name, INDArray value) {
    return copies
        .compute(
            name,
            (key, earlier) ->
                earlier != null && earlier.equalShapes(value)
                    ? earlier
                    : Nd4j.createUninitializedDetached(value.dataType(), 'c', value.shape()))
        .assign(value);
  }

  private static boolean hasNoGaps(INDArray array) {
    return array.rank() == 0 || Shape.hasDefaultStridesForShape(array);
  }

  /** For the weights and constants, and all that follows from them alone. */
  public Evaluator withoutData() {
    return new Evaluator(graph, runner, name -> null);
  }

  /** For any variable. The function gives those that the circuit holds. */
  public Evaluator at(Function<String, @Nullable INDArray> held) {
    return new Evaluator(
        graph,
        runner,
        name -> {
          if (!graph.isFed(name)) {
            return graph.producer(name) != null && graph.isReal(name) ? stored(name).array() : null;
          }
          INDArray value = held.apply(name);
          return value == null ? placeholders.get(name) : value;
        });
  }

  /** The same, given the tensors of some variables. */
  public Evaluator at(List<String> names, Tensor[] tensors) {
    return at(
        name ->
            names.contains(name) && graph.producer(name) != null
                ? toArray(layout(name), tensors[names.indexOf(name)])
                : null);
  }

  /** A row-major copy, in the current workspace. */
  public INDArray toArray(Layout layout, Tensor tensor) {
    INDArray array =
        Nd4j.createUninitialized(kernels.type(), ArrayUtil.toLongArray(layout.shape()), 'c');
    kernels.copy(layout.view(tensor), Layout.rowMajor(layout.shape()).view(Tensor.over(array, 1)));
    return array;
  }

  /** Copies an array of the layout's shape into a tensor that has its memory. */
  public void load(INDArray array, Layout layout, Tensor tensor) {
    INDArray typed = array.castTo(kernels.type());
    INDArray plain = hasNoGaps(typed) ? typed : typed.dup('c');
    try {
      kernels.copy(Layout.of(plain).view(Tensor.over(plain, 1)), layout.view(tensor));
    } finally {
      Reference.reachabilityFence(plain);
    }
  }
}

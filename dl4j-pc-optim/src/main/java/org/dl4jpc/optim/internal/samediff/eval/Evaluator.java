package org.dl4jpc.optim.internal.samediff.eval;

import static java.util.Objects.requireNonNull;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.ndarray.INDArray;

/** The values of a graph's variables at one point. Each is computed when it is first asked for. */
public final class Evaluator {
  final OpGraph graph;
  final OpRunner runner;
  private final Function<String, @Nullable INDArray> given;
  private final Map<String, INDArray> known = new HashMap<>();

  /** The function gives the placeholders, and any other values that need not be computed. */
  public Evaluator(OpGraph graph, OpRunner runner, Function<String, @Nullable INDArray> given) {
    this.graph = graph;
    this.runner = runner;
    this.given = given;
  }

  /** The array must not be changed, and lasts as long as the current workspace. */
  @CanIgnoreReturnValue
  public INDArray get(String name) {
    if (!known.containsKey(name)) {
      INDArray value = given.apply(name);
      Call call = graph.producer(name);
      if (value != null || call == null) {
        known.put(name, runner.inOwnType(value != null ? value : stored(name)));
      } else {
        List<INDArray> results =
            runner.run(graph, call, call.inputs().stream().map(this::get).toList());
        for (int i = 0; i < results.size(); i++) {
          known.putIfAbsent(call.outputs().get(i), results.get(i));
        }
      }
    }
    return requireNonNull(known.get(name));
  }

  INDArray input(Call call, int index) {
    return get(call.inputs().get(index));
  }

  private INDArray stored(String name) {
    INDArray array = graph.variable(name).getArr();
    if (array == null || array.wasClosed()) {
      throw new IllegalStateException(
          "The variable \"%s\" has no array, or a closed one. Set its array.".formatted(name));
    }
    return array;
  }
}

package org.dl4jpc.optim.internal.samediff.predictor;

import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.dl4jpc.optim.internal.predictor.ParameterGradient;
import org.dl4jpc.optim.internal.samediff.eval.Values;

/** One segment's gradient for each of the weights that it reads. */
public final class WeightGradients {
  private final List<String> names;
  private final Values values;
  private final Map<String, Values.Stored> buffers = new HashMap<>();

  public WeightGradients(List<String> names, Values values) {
    this.names = names;
    this.values = values;
  }

  public List<String> names() {
    return names;
  }

  /** In the layout of the weight itself. */
  public Values.Stored of(String name) {
    Values.Stored weight = values.stored(name);
    return buffers.compute(
        name,
        (key, earlier) ->
            earlier != null && earlier.layout().matches(weight.layout())
                ? earlier
                : weight.zeros());
  }

  List<ParameterGradient> all() {
    return names.stream().map(name -> new ParameterGradient(name, of(name).array(), null)).toList();
  }
}

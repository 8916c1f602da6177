package org.dl4jpc.arbiter.internal;

import java.util.ArrayList;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import org.deeplearning4j.arbiter.optimize.api.ParameterSpace;
import org.jspecify.annotations.Nullable;

/** What all the spaces here do with the spaces inside them. */
@SuppressWarnings("rawtypes") // Arbiter lists spaces without their type arguments.
public final class Spaces {
  private Spaces() {}

  public static <T> void sample(
      @Nullable ParameterSpace<T> space, double[] point, Consumer<T> setter) {
    if (space != null) {
      setter.accept(space.getValue(point));
    }
  }

  public static List<ParameterSpace> leavesOf(Collection<ParameterSpace> spaces) {
    List<ParameterSpace> leaves = new ArrayList<>();
    for (ParameterSpace<?> space : spaces) {
      leaves.addAll(space.collectLeaves());
    }
    return leaves;
  }

  public static Map<String, ParameterSpace> nestedIn(
      ParameterSpace<?> model, ParameterSpace<?> settings) {
    Map<String, ParameterSpace> nested = new LinkedHashMap<>(model.getNestedSpaces());
    nested.putAll(settings.getNestedSpaces());
    return nested;
  }
}

package org.dl4jpc.arbiter;

import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import org.deeplearning4j.arbiter.BaseNetworkSpace;
import org.deeplearning4j.arbiter.optimize.api.ParameterSpace;
import org.deeplearning4j.arbiter.optimize.parameter.FixedValue;
import org.dl4jpc.optim.PcOptimizer;
import org.dl4jpc.optim.Rule;
import org.jspecify.annotations.Nullable;
import org.nd4j.shade.guava.collect.Sets;

/** Names the leaves of any of Arbiter's spaces, and reads them at a point. */
final class SearchedSettings {
  private final double[] point;
  private final Map<String, Object> values = new LinkedHashMap<>();
  private final Set<ParameterSpace<?>> seen = Sets.newIdentityHashSet();

  private SearchedSettings(double[] point) {
    this.point = point;
  }

  static Map<String, Object> of(ParameterSpace<?> space, double[] point) {
    SearchedSettings settings = new SearchedSettings(point);
    settings.add("", space);
    // A user's own space may have leaves that it does not name.
    for (ParameterSpace<?> leaf : space.collectLeaves()) {
      settings.add("setting " + (settings.values.size() + 1), leaf);
    }
    return settings.values;
  }

  private void add(String name, @Nullable ParameterSpace<?> space) {
    if (space == null || space instanceof FixedValue || !seen.add(space)) {
      return;
    }
    if (space instanceof PcNetworkSpace both) {
      add(name, both.model());
      addTrainer(both.settings());
    } else if (space.isLeaf()) {
      Optional.ofNullable(space.getValue(point))
          .ifPresent(
              value ->
                  values.put(
                      values.containsKey(name) ? name + " " + (values.size() + 1) : name, value));
      space.collectLeaves().forEach(seen::add);
    } else {
      space
          .getNestedSpaces()
          .forEach((key, nested) -> add(name.isEmpty() ? key : name + "." + key, nested));
      List<BaseNetworkSpace.LayerConf> layers =
          space instanceof BaseNetworkSpace<?> network ? network.getLayerSpaces() : List.of();
      for (int i = 0; i < layers.size(); i++) {
        String layer = Objects.requireNonNullElse(layers.get(i).getLayerName(), "layer_" + i);
        add(layer + ".copies", layers.get(i).getNumLayers());
        add(layer, layers.get(i).getLayerSpace());
      }
    }
  }

  /**
   * What the candidate really trains with, which leaves out the samples that its rule does not use.
   */
  private void addTrainer(PcSpace space) {
    space.collectLeaves().forEach(seen::add);
    Optional<PcOptimizer> optimizer = space.getValue(point);
    values.put("rule", optimizer.<Object>map(PcOptimizer::rule).orElse("backprop"));
    for (Rule.Setting setting : Rule.Setting.values()) {
      optimizer
          .flatMap(chosen -> chosen.get(setting))
          .ifPresent(value -> values.put(setting.key(), value));
    }
  }
}

package org.dl4jpc.optim.internal.dl4j.tuned;

import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.apache.commons.lang3.ArrayUtils;
import org.deeplearning4j.nn.api.Layer;
import org.deeplearning4j.nn.conf.layers.BaseLayer;
import org.deeplearning4j.nn.conf.layers.recurrent.Bidirectional;
import org.dl4jpc.optim.internal.dl4j.EditedConfigurations;
import org.dl4jpc.optim.internal.dl4j.Fields;
import org.dl4jpc.optim.internal.dl4j.Layers;
import org.dl4jpc.optim.internal.op.BufferPool;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.ndarray.INDArray;

/** Which plan each exact class of a configuration gets, since a subclass may compute anything. */
final class PlanRegistry {
  /** Writes a layer's ops into a plan, and gives null for settings that it does not cover. */
  interface Planner<C> {
    @Nullable Plan plan(Plan plan, Layer layer, C conf);
  }

  private final Map<Class<?>, Planner<Object>> planners = new HashMap<>();

  /** DL4J offers some layers under a second name, as a subclass. */
  <C> void add(Class<C> type, Planner<? super C> planner, Class<?>... aliases) {
    for (Class<?> each : ArrayUtils.add(aliases, type)) {
      planners.put(each, (plan, layer, conf) -> planner.plan(plan, layer, type.cast(conf)));
    }
  }

  /** A wrapper answers with the configuration of the layer inside, and so never matches. */
  @Nullable Plan plan(Layer layer, BufferPool buffers) {
    var conf = layer.conf().getLayer();
    Planner<Object> planner = planners.get(conf.getClass());
    boolean plain =
        planner != null
            && Layers.unwrapOnce(layer) == layer
            && !(conf instanceof BaseLayer base && base.getWeightNoise() != null)
            && Fields.follows(layer, conf)
            && (conf instanceof Bidirectional || hasOwnLayout(layer));
    Plan plan = planner != null && plain ? planner.plan(new Plan(buffers), layer, conf) : null;
    return plan != null && EditedConfigurations.hasFalseSlope(layer)
        ? plan.onlyIf((shape, pass) -> !pass.moving())
        : plan;
  }

  /** A user can hand a layer any arrays, and the kernels read them as DL4J would lay them out. */
  private static boolean hasOwnLayout(Layer layer) {
    return layer.numParams() == 0
        || Layers.viewsOf(layer, layer.params()).entrySet().stream()
            .allMatch(view -> isLaidOutLike(layer.getParam(view.getKey()), view.getValue()));
  }

  private static boolean isLaidOutLike(INDArray parameter, INDArray view) {
    return parameter.dataType() == view.dataType() && axesOf(parameter).equals(axesOf(view));
  }

  /** The size and the stride of each axis that has more than one place. */
  private static List<List<Long>> axesOf(INDArray array) {
    return IntStream.range(0, array.rank())
        .filter(axis -> array.size(axis) > 1)
        .mapToObj(axis -> List.of(array.size(axis), (long) array.stride(axis)))
        .toList();
  }
}

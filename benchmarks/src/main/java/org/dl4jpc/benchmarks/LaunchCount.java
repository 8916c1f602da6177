package org.dl4jpc.benchmarks;

import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;
import org.apache.commons.lang3.reflect.FieldUtils;
import org.nd4j.linalg.api.ops.executioner.OpExecutioner;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.shade.guava.reflect.Reflection;

/** Counts the ops that one call launches. On a GPU, each is at least one kernel. */
final class LaunchCount {
  private LaunchCount() {}

  /** The first call is not counted, since it also sets things up. */
  static int of(Method method, Workload workload) {
    Consumer<DataSet> call = method.callOn(workload);
    DataSet data = workload.minibatch(1);
    call.accept(data);
    AtomicInteger launches = new AtomicInteger();
    OpExecutioner real = Nd4j.getExecutioner();
    install(
        Reflection.newProxy(
            OpExecutioner.class,
            (proxy, called, arguments) -> {
              if (called.getName().matches("exec.*|scatterUpdate")) {
                launches.incrementAndGet();
              }
              return called.invoke(real, arguments);
            }));
    try {
      call.accept(data);
    } finally {
      install(real);
    }
    return launches.get();
  }

  private static void install(OpExecutioner executioner) {
    try {
      FieldUtils.writeDeclaredStaticField(Nd4j.class, "OP_EXECUTIONER_INSTANCE", executioner, true);
    } catch (IllegalAccessException e) {
      throw new LinkageError("ND4J's executioner cannot be set.", e);
    }
  }
}

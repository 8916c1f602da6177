package org.dl4jpc.optim.testing;

import java.lang.reflect.InvocationHandler;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Proxy;
import java.util.ArrayList;
import java.util.List;
import org.apache.commons.lang3.reflect.FieldUtils;
import org.nd4j.linalg.api.ops.CustomOp;
import org.nd4j.linalg.api.ops.executioner.OpExecutioner;
import org.nd4j.linalg.factory.Nd4j;

/** Lists the operations that ND4J launches. On a GPU, each is a kernel. */
public final class Launches {
  private Launches() {}

  public static boolean onCpu() {
    return Nd4j.getExecutioner().type() == OpExecutioner.ExecutionerType.NATIVE_CPU;
  }

  public static List<String> of(Runnable work) {
    OpExecutioner real = Nd4j.getExecutioner();
    List<String> names = new ArrayList<>();
    InvocationHandler counting =
        (proxy, method, arguments) -> {
          if (method.getName().startsWith("exec")) {
            names.add(
                arguments[0] instanceof CustomOp custom
                    ? custom.opName()
                    : arguments[0].getClass().getSimpleName());
          }
          try {
            return method.invoke(real, arguments);
          } catch (InvocationTargetException e) {
            throw e.getCause();
          }
        };
    install(
        Proxy.newProxyInstance(
            Launches.class.getClassLoader(), new Class<?>[] {OpExecutioner.class}, counting));
    try {
      work.run();
    } finally {
      install(real);
    }
    return names;
  }

  private static void install(Object executioner) {
    try {
      FieldUtils.writeDeclaredStaticField(Nd4j.class, "OP_EXECUTIONER_INSTANCE", executioner, true);
    } catch (IllegalAccessException e) {
      throw new LinkageError("ND4J's executioner cannot be set.", e);
    }
  }
}

package org.dl4jpc.optim.testing;

import static org.nd4j.shade.guava.reflect.Reflection.newProxy;

import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.util.function.Consumer;
import org.apache.commons.lang3.reflect.FieldUtils;
import org.nd4j.linalg.api.ops.CustomOp;
import org.nd4j.linalg.api.ops.executioner.OpExecutioner;
import org.nd4j.linalg.factory.Nd4j;

/** Puts a stand-in in front of ND4J's executioner, through which every op goes. */
public final class Executioners {
  private Executioners() {}

  /** Runs the work, and shows each op to an observer once it has run. */
  public static void observing(Consumer<Object> observer, Runnable work) {
    OpExecutioner real = Nd4j.getExecutioner();
    install(
        newProxy(
            OpExecutioner.class,
            (self, method, arguments) -> {
              Object result = call(real, method, arguments);
              if (method.getName().startsWith("exec")) {
                observer.accept(arguments[0]);
              }
              return result;
            }));
    try {
      work.run();
    } finally {
      install(real);
    }
  }

  /** Runs the work on a backend where each op of one name gives twice its first result. */
  public static void withBrokenOp(String name, Runnable work) {
    observing(
        op -> {
          if (op instanceof CustomOp custom && custom.opName().equals(name)) {
            custom.getOutputArgument(0).muli(2);
          }
        },
        work);
  }

  public static void install(OpExecutioner executioner) {
    try {
      FieldUtils.writeDeclaredStaticField(Nd4j.class, "OP_EXECUTIONER_INSTANCE", executioner, true);
    } catch (IllegalAccessException e) {
      throw new LinkageError("ND4J's executioner cannot be set.", e);
    }
  }

  /** Passes a proxy's call on, with its own exceptions. */
  public static Object call(Object target, Method method, Object[] arguments) throws Throwable {
    try {
      return method.invoke(target, arguments);
    } catch (InvocationTargetException e) {
      throw e.getCause();
    }
  }
}

package org.dl4jpc.optim.testing;

import java.util.ArrayList;
import java.util.List;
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
    List<String> names = new ArrayList<>();
    Executioners.observing(op -> names.add(nameOf(op)), work);
    return names;
  }

  /** A custom op's native name, or a legacy op's class. */
  public static String nameOf(Object op) {
    return op instanceof CustomOp custom ? custom.opName() : op.getClass().getSimpleName();
  }
}

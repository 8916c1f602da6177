package org.dl4jpc.optim.internal.samediff.predictor;

import java.util.Arrays;
import java.util.Map;
import org.dl4jpc.optim.internal.samediff.eval.Call;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.activations.IActivation;
import org.nd4j.linalg.activations.impl.ActivationCube;
import org.nd4j.linalg.activations.impl.ActivationELU;
import org.nd4j.linalg.activations.impl.ActivationGELU;
import org.nd4j.linalg.activations.impl.ActivationHardSigmoid;
import org.nd4j.linalg.activations.impl.ActivationHardTanH;
import org.nd4j.linalg.activations.impl.ActivationLReLU;
import org.nd4j.linalg.activations.impl.ActivationMish;
import org.nd4j.linalg.activations.impl.ActivationRationalTanh;
import org.nd4j.linalg.activations.impl.ActivationReLU;
import org.nd4j.linalg.activations.impl.ActivationReLU6;
import org.nd4j.linalg.activations.impl.ActivationRectifiedTanh;
import org.nd4j.linalg.activations.impl.ActivationSELU;
import org.nd4j.linalg.activations.impl.ActivationSigmoid;
import org.nd4j.linalg.activations.impl.ActivationSoftPlus;
import org.nd4j.linalg.activations.impl.ActivationSoftSign;
import org.nd4j.linalg.activations.impl.ActivationSwish;
import org.nd4j.linalg.activations.impl.ActivationTanH;
import org.nd4j.linalg.api.ops.DynamicCustomOp;
import org.nd4j.linalg.api.ops.ScalarOp;
import org.nd4j.linalg.api.ops.impl.scalar.LeakyReLU;
import org.nd4j.linalg.api.ops.impl.scalar.RectifiedLinear;
import org.nd4j.linalg.api.ops.impl.scalar.Relu6;
import org.nd4j.linalg.api.ops.impl.transforms.same.Cube;
import org.nd4j.linalg.api.ops.impl.transforms.strict.ELU;
import org.nd4j.linalg.api.ops.impl.transforms.strict.GELU;
import org.nd4j.linalg.api.ops.impl.transforms.strict.HardSigmoid;
import org.nd4j.linalg.api.ops.impl.transforms.strict.HardTanh;
import org.nd4j.linalg.api.ops.impl.transforms.strict.Mish;
import org.nd4j.linalg.api.ops.impl.transforms.strict.RationalTanh;
import org.nd4j.linalg.api.ops.impl.transforms.strict.RectifiedTanh;
import org.nd4j.linalg.api.ops.impl.transforms.strict.SELU;
import org.nd4j.linalg.api.ops.impl.transforms.strict.Sigmoid;
import org.nd4j.linalg.api.ops.impl.transforms.strict.SoftPlus;
import org.nd4j.linalg.api.ops.impl.transforms.strict.SoftSign;
import org.nd4j.linalg.api.ops.impl.transforms.strict.Swish;
import org.nd4j.linalg.api.ops.impl.transforms.strict.Tanh;

/** Which of SameDiff's ops is which of DL4J's activation functions. */
public final class Activations {
  private static final Map<Class<?>, IActivation> WITHOUT_SETTINGS =
      Map.ofEntries(
          Map.entry(Tanh.class, new ActivationTanH()),
          Map.entry(Sigmoid.class, new ActivationSigmoid()),
          Map.entry(SELU.class, new ActivationSELU()),
          Map.entry(GELU.class, new ActivationGELU()),
          Map.entry(SoftPlus.class, new ActivationSoftPlus()),
          Map.entry(SoftSign.class, new ActivationSoftSign()),
          Map.entry(Swish.class, new ActivationSwish()),
          Map.entry(Mish.class, new ActivationMish()),
          Map.entry(HardTanh.class, new ActivationHardTanH()),
          Map.entry(HardSigmoid.class, new ActivationHardSigmoid()),
          Map.entry(Cube.class, new ActivationCube()),
          Map.entry(RationalTanh.class, new ActivationRationalTanh()),
          Map.entry(RectifiedTanh.class, new ActivationRectifiedTanh()));

  private Activations() {}

  /** Null for any other op. */
  public static @Nullable IActivation of(Call call) {
    if (call.is(LeakyReLU.class)) {
      return new ActivationLReLU(((ScalarOp) call.op()).scalar().getDouble(0));
    }
    if (call.is(RectifiedLinear.class, Relu6.class)
        && ((ScalarOp) call.op()).scalar().getDouble(0) == 0) {
      return call.is(Relu6.class) ? new ActivationReLU6() : new ActivationReLU();
    }
    if (call.is(ELU.class)
        && Arrays.stream(((DynamicCustomOp) call.op()).tArgs()).allMatch(alpha -> alpha == 1)) {
      return new ActivationELU();
    }
    return WITHOUT_SETTINGS.get(call.op().getClass());
  }
}

package org.dl4jpc.optim.internal.op.elementwise;

import java.util.Set;
import org.dl4jpc.optim.internal.kernel.Kernels;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.dl4jpc.optim.internal.op.Op;
import org.dl4jpc.optim.internal.op.Pass;
import org.dl4jpc.optim.internal.op.Weights;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.activations.IActivation;
import org.nd4j.linalg.activations.impl.ActivationCube;
import org.nd4j.linalg.activations.impl.ActivationELU;
import org.nd4j.linalg.activations.impl.ActivationGELU;
import org.nd4j.linalg.activations.impl.ActivationHardSigmoid;
import org.nd4j.linalg.activations.impl.ActivationHardTanH;
import org.nd4j.linalg.activations.impl.ActivationIdentity;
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
import org.nd4j.linalg.activations.impl.ActivationThresholdedReLU;

/** An element-wise f(x + b), which keeps its slope so that sending an error back is one product. */
public final class Nonlinearity implements Op {
  private static final Set<Class<?>> ELEMENT_WISE =
      Set.of(
          ActivationCube.class,
          ActivationELU.class,
          ActivationGELU.class,
          ActivationHardSigmoid.class,
          ActivationHardTanH.class,
          ActivationIdentity.class,
          ActivationLReLU.class,
          ActivationMish.class,
          ActivationRationalTanh.class,
          ActivationRectifiedTanh.class,
          ActivationReLU.class,
          ActivationReLU6.class,
          ActivationSELU.class,
          ActivationSigmoid.class,
          ActivationSoftPlus.class,
          ActivationSoftSign.class,
          ActivationSwish.class,
          ActivationTanH.class,
          ActivationThresholdedReLU.class);

  private final IActivation function;
  private final @Nullable Weights bias;
  private final Kernels kernels;
  private final Tensor slope;
  private boolean differentiated;

  public Nonlinearity(IActivation function, @Nullable Weights bias, Kernels kernels) {
    this.function = function;
    this.bias = bias;
    this.kernels = kernels;
    slope = kernels.tensor();
  }

  public static boolean covers(@Nullable IActivation function) {
    return function != null && ELEMENT_WISE.contains(function.getClass());
  }

  @Override
  public long[] fit(long[] shape, Pass pass) {
    differentiated = pass.differentiated() && !passesErrors();
    return shape;
  }

  @Override
  public boolean isIdle() {
    return passesErrors() && bias == null;
  }

  @Override
  public boolean worksInPlace() {
    return true;
  }

  @Override
  public void forward(Tensor x, Tensor out) {
    kernels.activate(
        function, x, bias == null ? null : bias.values(), out, differentiated ? slope : null);
  }

  @Override
  public boolean passesErrors() {
    return function instanceof ActivationIdentity;
  }

  @Override
  public void back(Tensor error, Tensor out) {
    kernels.multiply(error, slope, out);
  }
}

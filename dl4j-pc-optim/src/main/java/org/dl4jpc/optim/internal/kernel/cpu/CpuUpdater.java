package org.dl4jpc.optim.internal.kernel.cpu;

import java.util.List;
import java.util.Set;
import org.dl4jpc.optim.internal.kernel.FusedUpdater;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.dl4jpc.optim.internal.kernel.cpu.thread.ThreadScratch;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.learning.config.AdaDelta;
import org.nd4j.linalg.learning.config.AdaGrad;
import org.nd4j.linalg.learning.config.Adam;
import org.nd4j.linalg.learning.config.IUpdater;
import org.nd4j.linalg.learning.config.Nadam;
import org.nd4j.linalg.learning.config.Nesterovs;
import org.nd4j.linalg.learning.config.NoOp;
import org.nd4j.linalg.learning.config.RmsProp;
import org.nd4j.linalg.learning.config.Sgd;

/** ND4J's updaters, with the regularisation and the step, on one chunk after another. */
final class CpuUpdater implements FusedUpdater {
  /** Turns the gradient in the scratch's array a into the update. The state is in b, and then c. */
  private interface Formula {
    void apply(ThreadScratch local, int count);
  }

  private static final Set<Class<?>> COVERED =
      Set.of(
          NoOp.class,
          Sgd.class,
          Nesterovs.class,
          Adam.class,
          Nadam.class,
          RmsProp.class,
          AdaGrad.class,
          AdaDelta.class);

  @Override
  public boolean covers(IUpdater updater) {
    return COVERED.contains(updater.getClass());
  }

  @Override
  public void apply(
      Terms terms,
      int iteration,
      int epoch,
      Tensor gradient,
      List<Tensor> state,
      @Nullable Tensor weights) {
    Formula formula = formula(terms.updater(), iteration, epoch);
    ThreadScratch.inChunks(
        gradient.length(),
        3 + 2 * state.size(),
        (local, from, count) -> {
          gradient.read(from, local.a, count);
          if (weights != null) {
            weights.read(from, local.d, count);
          }
          prepare(terms, local, count);
          for (int i = 0; i < state.size(); i++) {
            state.get(i).read(from, i == 0 ? local.b : local.c, count);
          }
          formula.apply(local, count);
          for (int i = 0; i < state.size(); i++) {
            state.get(i).write(from, i == 0 ? local.b : local.c, count);
          }
          if (terms.decay() != 0) {
            Loops.combine(1, local.a, (float) terms.decay(), local.d, count);
          }
          gradient.write(from, local.a, count);
          if (weights != null) {
            Loops.combine(1, local.d, -1, local.a, count);
            weights.write(from, local.d, count);
          }
        });
  }

  private static void prepare(Terms terms, ThreadScratch local, int count) {
    Loops.affine((float) terms.scale(), local.a, 0, local.a, count);
    if (terms.clip() < Double.POSITIVE_INFINITY) {
      Loops.clamp((float) -terms.clip(), local.a, (float) terms.clip(), local.a, count);
    }
    if (terms.l2() != 0) {
      Loops.combine(1, local.a, (float) terms.l2(), local.d, count);
    }
    for (int sign = -1; terms.l1() != 0 && sign <= 1; sign += 2) {
      Loops.step(sign, local.d, 0, local.b, count);
      Loops.combine(1, local.a, (float) (sign * terms.l1()), local.b, count);
    }
  }

  private static Formula formula(IUpdater updater, int iteration, int epoch) {
    float rate = updater.hasLearningRate() ? (float) updater.getLearningRate(iteration, epoch) : 1;
    if (updater instanceof Nesterovs nesterov) {
      return nesterov(rate, (float) nesterov.currentMomentum(iteration, epoch));
    }
    if (updater instanceof Adam adam) {
      return adam(
          rate,
          (float) adam.getBeta1(),
          (float) adam.getBeta2(),
          (float) adam.getEpsilon(),
          iteration + 1);
    }
    if (updater instanceof Nadam nadam) {
      return nadam(
          rate,
          (float) nadam.getBeta1(),
          (float) nadam.getBeta2(),
          (float) nadam.getEpsilon(),
          iteration + 1);
    }
    if (updater instanceof RmsProp rms) {
      float decay = (float) rms.getRmsDecay();
      return rescaled(rate, decay, 1 - decay, (float) rms.getEpsilon());
    }
    if (updater instanceof AdaGrad adaGrad) {
      return rescaled(rate, 1, 1, (float) adaGrad.getEpsilon());
    }
    if (updater instanceof AdaDelta adaDelta) {
      return adaDelta((float) adaDelta.getRho(), (float) adaDelta.getEpsilon());
    }
    return (local, count) -> Loops.affine(rate, local.a, 0, local.a, count);
  }

  private static Formula nesterov(float rate, float momentum) {
    return (local, count) -> {
      Loops.combine(momentum, local.b, -rate, local.a, count);
      Loops.combine(rate, local.a, -momentum, local.b, count);
    };
  }

  private static Formula adam(float rate, float beta1, float beta2, float epsilon, int step) {
    float corrected =
        rate
            * (float) Math.sqrt(1 - (float) Math.pow(beta2, step))
            / (1 - (float) Math.pow(beta1, step));
    // ND4J takes epsilon for a rate that is zero or not finite.
    float stride = corrected == 0 || !Float.isFinite(corrected) ? epsilon : corrected;
    return (local, count) -> {
      Loops.combine(beta1, local.b, 1 - beta1, local.a, count);
      addSquares(beta2, local.c, 1 - beta2, local.a, count);
      divideByRoot(stride, local.b, local.c, epsilon, local.a, count);
    };
  }

  private static Formula nadam(float rate, float beta1, float beta2, float epsilon, int step) {
    float stride = rate / (1 - (float) Math.pow(beta1, step));
    return (local, count) -> {
      Loops.combine(beta1, local.b, 1 - beta1, local.a, count);
      addSquares(beta2, local.c, 1 - beta2, local.a, count);
      Loops.combine(1 - beta1, local.a, beta1, local.b, count);
      divideByRoot(stride, local.a, local.c, epsilon, local.a, count);
    };
  }

  private static Formula rescaled(float rate, float keep, float take, float epsilon) {
    return (local, count) -> {
      addSquares(keep, local.b, take, local.a, count);
      divideByRoot(rate, local.a, local.b, epsilon, local.a, count);
    };
  }

  private static Formula adaDelta(float rho, float epsilon) {
    return (local, count) -> {
      float[] updates = local.a;
      float[] gradientSquares = local.b;
      float[] updateSquares = local.c;
      addSquares(rho, gradientSquares, 1 - rho, updates, count);
      for (int i = 0; i < count; i++) {
        updates[i] *=
            (float) Math.sqrt((updateSquares[i] + epsilon) / (gradientSquares[i] + epsilon));
      }
      addSquares(rho, updateSquares, 1 - rho, updates, count);
    };
  }

  private static void addSquares(float keep, float[] squares, float take, float[] x, int count) {
    for (int i = 0; i < count; i++) {
      squares[i] = keep * squares[i] + take * x[i] * x[i];
    }
  }

  private static void divideByRoot(
      float rate, float[] x, float[] squares, float epsilon, float[] out, int count) {
    for (int i = 0; i < count; i++) {
      out[i] = rate * x[i] / ((float) Math.sqrt(squares[i]) + epsilon);
    }
  }
}

package org.dl4jpc.optim.differential;

import java.util.Arrays;
import org.deeplearning4j.nn.conf.GradientNormalization;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.WorkspaceMode;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.activations.IActivation;
import org.nd4j.linalg.activations.impl.ActivationELU;
import org.nd4j.linalg.activations.impl.ActivationGELU;
import org.nd4j.linalg.activations.impl.ActivationIdentity;
import org.nd4j.linalg.activations.impl.ActivationLReLU;
import org.nd4j.linalg.activations.impl.ActivationReLU;
import org.nd4j.linalg.activations.impl.ActivationSigmoid;
import org.nd4j.linalg.activations.impl.ActivationSoftmax;
import org.nd4j.linalg.activations.impl.ActivationTanH;
import org.nd4j.linalg.activations.impl.ActivationThresholdedReLU;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.learning.config.AMSGrad;
import org.nd4j.linalg.learning.config.AdaDelta;
import org.nd4j.linalg.learning.config.AdaGrad;
import org.nd4j.linalg.learning.config.Adam;
import org.nd4j.linalg.learning.config.IUpdater;
import org.nd4j.linalg.learning.config.Nadam;
import org.nd4j.linalg.learning.config.Nesterovs;
import org.nd4j.linalg.learning.config.NoOp;
import org.nd4j.linalg.learning.config.RmsProp;
import org.nd4j.linalg.learning.config.Sgd;
import org.nd4j.linalg.lossfunctions.ILossFunction;
import org.nd4j.linalg.lossfunctions.impl.LossBinaryXENT;
import org.nd4j.linalg.lossfunctions.impl.LossCosineProximity;
import org.nd4j.linalg.lossfunctions.impl.LossHinge;
import org.nd4j.linalg.lossfunctions.impl.LossKLD;
import org.nd4j.linalg.lossfunctions.impl.LossL1;
import org.nd4j.linalg.lossfunctions.impl.LossL2;
import org.nd4j.linalg.lossfunctions.impl.LossMAE;
import org.nd4j.linalg.lossfunctions.impl.LossMAPE;
import org.nd4j.linalg.lossfunctions.impl.LossMCXENT;
import org.nd4j.linalg.lossfunctions.impl.LossMSE;
import org.nd4j.linalg.lossfunctions.impl.LossMSLE;
import org.nd4j.linalg.lossfunctions.impl.LossNegativeLogLikelihood;
import org.nd4j.linalg.lossfunctions.impl.LossPoisson;
import org.nd4j.linalg.lossfunctions.impl.LossSparseMCXENT;
import org.nd4j.linalg.lossfunctions.impl.LossSquaredHinge;
import org.nd4j.linalg.schedule.ExponentialSchedule;
import org.nd4j.linalg.schedule.ISchedule;
import org.nd4j.linalg.schedule.ScheduleType;

/** The settings that plans and the fused update read. */
final class Options {
  private Options() {}

  static IActivation activation(Draw draw) {
    return switch (draw.between(0, 7)) {
      case 0 -> new ActivationTanH();
      case 1 -> new ActivationIdentity();
      case 2 -> new ActivationReLU();
      case 3 ->
          draw.of(
              new ActivationLReLU(0.3),
              new ActivationELU(0.5),
              new ActivationGELU(true),
              new ActivationReLU(1.0, 0.1, 0.2),
              new ActivationThresholdedReLU(0.2));
      default ->
          draw.of(
                  Arrays.stream(Activation.values())
                      .filter(any -> any != Activation.RRELU)
                      .toArray(Activation[]::new))
              .getActivationFunction();
    };
  }

  /** A large epsilon keeps the adaptive ones from blowing rounding errors up to whole steps. */
  static IUpdater updater(Draw draw) {
    ISchedule schedule = new ExponentialSchedule(ScheduleType.ITERATION, 0.1, 0.5);
    return draw.of(
        new Sgd(0.1),
        new Sgd(schedule),
        new Nesterovs(0.05, 0.8),
        new Nesterovs(schedule, schedule),
        new Adam(0.05, 0.8, 0.9, 1e-2),
        new Nadam(0.05, 0.8, 0.9, 1e-2),
        new RmsProp(0.05, 0.9, 1e-2),
        new AdaGrad(0.05, 1e-2),
        new AdaDelta(0.9, 1e-2),
        new AMSGrad(0.05, 0.8, 0.9, 1e-2),
        new NoOp());
  }

  static NeuralNetConfiguration.Builder network(Draw draw, DataType type) {
    WorkspaceMode workspaces = draw.of(WorkspaceMode.ENABLED, WorkspaceMode.NONE);
    NeuralNetConfiguration.Builder base =
        new NeuralNetConfiguration.Builder()
            .seed(draw.between(0, 99))
            .dataType(type)
            .activation(Activation.TANH)
            .updater(updater(draw))
            .biasInit(draw.of(0.0, 0.1))
            .miniBatch(!draw.oneIn(8))
            .trainingWorkspaceMode(workspaces)
            .inferenceWorkspaceMode(workspaces);
    if (draw.oneIn(6)) {
      base.biasUpdater(updater(draw));
    }
    switch (draw.between(0, 7)) {
      case 4 -> base.l2(0.05);
      case 5 -> base.l1(0.02).l2Bias(0.05);
      case 6 -> base.weightDecay(0.05, draw.oneIn(2));
      case 7 -> base.l1Bias(0.02).l2(0.05).l1(0.02);
      default -> {}
    }
    if (draw.oneIn(3)) {
      base.gradientNormalization(draw.of(GradientNormalization.values()))
          .gradientNormalizationThreshold(draw.of(0.05, 1.0));
    }
    return base;
  }

  static ILossFunction loss(Draw draw, int outputs) {
    INDArray weights =
        draw.oneIn(4)
            ? Nd4j.linspace(DataType.FLOAT, 0.5, 0.25, outputs).reshape(1, outputs)
            : null;
    return switch (draw.between(0, 6)) {
      case 0 -> new LossMSE(weights);
      case 1 -> new LossMCXENT(weights);
      case 2 -> new LossBinaryXENT(weights);
      case 3 -> draw.of(new LossSparseMCXENT(), new LossNegativeLogLikelihood(weights));
      case 4 ->
          draw.of(
              new LossL2(weights),
              new LossL1(weights),
              new LossMAE(weights),
              new LossMAPE(weights),
              new LossMSLE(weights));
      default ->
          draw.of(
              new LossHinge(),
              new LossSquaredHinge(),
              new LossKLD(),
              new LossPoisson(),
              new LossCosineProximity());
    };
  }

  /** One that keeps the loss finite. */
  static IActivation activationFor(ILossFunction loss, Draw draw) {
    if (loss instanceof LossMCXENT || loss instanceof LossKLD) {
      return draw.oneIn(5) ? new ActivationSigmoid() : new ActivationSoftmax();
    }
    if (loss instanceof LossBinaryXENT || loss instanceof LossPoisson || loss instanceof LossMSLE) {
      return new ActivationSigmoid();
    }
    return activation(draw);
  }
}

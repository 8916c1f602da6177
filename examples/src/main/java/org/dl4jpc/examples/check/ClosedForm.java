package org.dl4jpc.examples.check;

import java.util.Arrays;
import java.util.List;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.inputs.InputType;
import org.deeplearning4j.nn.conf.layers.DenseLayer;
import org.deeplearning4j.nn.conf.layers.OutputLayer;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.dl4jpc.optim.PcOptimizer;
import org.dl4jpc.optim.Rule;
import org.dl4jpc.optim.Solver;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.learning.config.Sgd;
import org.nd4j.linalg.lossfunctions.LossFunctions.LossFunction;

/**
 * A rule's update on the chain x → a → b → c of single weights, with the loss (output − y)². But
 * for Z-IL's, each differs from backprop's.
 */
record ClosedForm(String name, PcOptimizer optimizer, INDArray update) {
  private static final double X = 1;
  private static final double Y = 2;
  private static final double A = 0.8;
  private static final double B = 0.9;
  private static final double C = -0.7;
  private static final double LEARNING_RATE = 0.1;
  private static final double RATE = 0.3;
  private static final double VARIANCE = 8;

  /** The loss's slope at the feed-forward output. */
  private static final double DELTA = 2 * (C * B * A * X - Y);

  static List<ClosedForm> all() {
    return List.of(
        new ClosedForm(
            "FIXED_PREDICTION, stopped early",
            PcOptimizer.builder().inferenceRate(RATE).steps(3).build(),
            shares(1 - Math.pow(1 - RATE, 3), 3 * RATE * RATE * (1 - RATE) + Math.pow(RATE, 3))),
        new ClosedForm("Z_IL", PcOptimizer.builder().rule(Rule.Z_IL).build(), shares(1, 1)),
        converged("STRICT", moving(Rule.STRICT).inferenceRate(RATE)),
        converged(
            "STRICT with momentum",
            moving(Rule.STRICT).solver(Solver.MOMENTUM).inferenceRate(RATE)),
        converged("STRICT by waves", moving(Rule.STRICT).solver(Solver.WAVE)),
        converged("ERROR_BASED", moving(Rule.ERROR_BASED).inferenceRate(RATE)),
        new ClosedForm(
            "INCREMENTAL",
            moving(Rule.INCREMENTAL).inferenceRate(RATE).steps(2).build(),
            twoIncrements()));
  }

  private static PcOptimizer.Builder moving(Rule rule) {
    return PcOptimizer.builder().rule(rule).outputVariance(VARIANCE);
  }

  /** After T steps, an error from d nodes away has P[Binomial(T, rate) ≥ d] of its size. */
  private static INDArray shares(double near, double far) {
    return descent(far * B * C * DELTA * X, near * C * DELTA * A * X, DELTA * B * A * X);
  }

  /** At the energy's minimum, the two nodes' errors have taken away part of the output's. */
  private static ClosedForm converged(String name, PcOptimizer.Builder settings) {
    double delta = DELTA / (1 + 2 * C * C * (1 + B * B) / VARIANCE);
    double error = -C * delta / VARIANCE;
    double first = A * X + B * error;
    return new ClosedForm(
        name,
        settings.steps(200).build(),
        descent(B * C * delta * X, C * delta * first, delta * (B * first + error)));
  }

  /** The first step moves only the second value, and so leaves the weight a as it is. */
  private static INDArray twoIncrements() {
    double first = A * X;
    double second = B * first - RATE * C * DELTA / VARIANCE;
    double b = B + LEARNING_RATE * VARIANCE * (second - B * first) * first;
    double c = C - LEARNING_RATE * 2 * (C * second - Y) * second;
    double error = second - b * first;
    first += RATE * b * error;
    second -= RATE * (error + 2 * c * (c * second - Y) / VARIANCE);
    return descent(
            -VARIANCE * (first - A * X) * X,
            -VARIANCE * (second - b * first) * first,
            2 * (c * second - Y) * second)
        .addi(Nd4j.createFromArray(0, b - B, c - C));
  }

  private static INDArray descent(double... gradient) {
    return Nd4j.createFromArray(
        Arrays.stream(gradient).map(slope -> -LEARNING_RATE * slope).toArray());
  }

  /** Throws unless one minibatch moves the weights by the update. */
  void compare() {
    MultiLayerNetwork chain =
        new MultiLayerNetwork(
            new NeuralNetConfiguration.Builder()
                .dataType(DataType.FLOAT)
                .updater(new Sgd(LEARNING_RATE))
                .activation(Activation.IDENTITY)
                .list(
                    new DenseLayer.Builder().nOut(1).hasBias(false).build(),
                    new DenseLayer.Builder().nOut(1).hasBias(false).build(),
                    new OutputLayer.Builder(LossFunction.L2)
                        .activation(Activation.IDENTITY)
                        .nOut(1)
                        .hasBias(false)
                        .build())
                .setInputType(InputType.feedForward(1))
                .build());
    INDArray weights = Nd4j.createFromArray(A, B, C).castTo(DataType.FLOAT).reshape(1, 3);
    chain.init(weights, true);
    MultiLayerNetwork wrapped = optimizer.wrap(chain);
    wrapped.fit(Nd4j.valueArrayOf(1, 1, X), Nd4j.valueArrayOf(1, 1, Y));
    Agreement.require("The update", wrapped.params().reshape(1, 3).sub(weights), update);
  }
}

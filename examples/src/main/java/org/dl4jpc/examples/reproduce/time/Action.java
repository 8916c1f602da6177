package org.dl4jpc.examples.reproduce.time;

import java.io.IOException;
import java.util.Arrays;
import java.util.stream.IntStream;
import org.apache.commons.math3.analysis.solvers.LaguerreSolver;
import org.apache.commons.math3.complex.Complex;
import org.apache.commons.math3.util.MathArrays;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.inputs.InputType;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.deeplearning4j.nn.weights.WeightInit;
import org.dl4jpc.examples.display.Chart;
import org.dl4jpc.examples.reproduce.lab.Lab;
import org.dl4jpc.layers.GaussianOutputLayer;
import org.dl4jpc.layers.Precision;
import org.dl4jpc.optim.Inference;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;

/**
 * Action as inference. A belief about y, y′ and y″ is pulled toward the senses and toward a goal,
 * and the action lessens what is left of the sensory error: da/dt = −Σ Πₖεₖ. That is PID control.
 */
public final class Action {
  private static final float[] SENSES = {2, 4, 1};
  private static final double GOAL_PRECISION = 10;
  private static final double LOAD = -0.5;
  private static final double LOAD_TIME = 20;
  private static final double END = 40;

  /** What moves the action, given y and its first two derivatives. */
  private interface Controller {
    double push(double[] sensed);
  }

  private Action() {}

  public static void run(Lab lab) throws IOException {
    run(lab, 0.001);
  }

  /** With ticks of a given length. */
  public static void run(Lab lab, double tick) throws IOException {
    Controller inferring = byInference();
    long start = System.nanoTime();
    double[] course = simulate(inferring, tick);
    double microseconds = (System.nanoTime() - start) / 1e3 / course.length;
    double[] exact = transferFunction(course.length, tick);
    int loaded = (int) Math.round(LOAD_TIME / tick);
    lab.figure("y at time 2", course[(int) Math.round(2 / tick)], 3, "0.480");
    lab.figure("y at time 5", course[(int) Math.round(5 / tick)], 3, "0.957");
    lab.figure(
        "The dip under the load",
        Arrays.stream(course, loaded, course.length).min().orElseThrow(),
        3,
        "0.890");
    lab.figure("y at the end", course[course.length - 1], 4, "1");
    lab.figure(
        "Largest distance from the PID transfer function",
        MathArrays.distanceInf(course, exact),
        -1,
        "0");
    lab.figure("Microseconds for a tick of 20 inference steps", microseconds, 0);
    double[] times = IntStream.range(0, course.length).mapToDouble(i -> i * tick).toArray();
    lab.save(
        "action",
        new Chart("Reaching the goal 1, with a load from time 20", "Time", "y")
            .line("By inference", times, course)
            .line("PID transfer function", times, exact)
            .png());
  }

  private static Controller byInference() {
    ComputationGraph model =
        Lab.strict(0.05, 20)
            .build()
            .wrap(
                Lab.initialised(
                    new NeuralNetConfiguration.Builder()
                        .seed(1)
                        .weightInit(WeightInit.IDENTITY)
                        .graphBuilder()
                        .addInputs("belief")
                        .setInputTypes(InputType.feedForward(3))
                        .addLayer(
                            "senses", new GaussianOutputLayer.Builder().nOut(3).build(), "belief")
                        .addLayer(
                            "goal",
                            new GaussianOutputLayer.Builder()
                                .nOut(3)
                                .precision(Precision.fixed(GOAL_PRECISION))
                                .build(),
                            "belief")
                        .setOutputs("senses", "goal")));
    Inference inference =
        Inference.on(model)
            .clamp("goal", Nd4j.createFromArray(new float[][] {{1, 0, 0}}))
            .weigh("senses", Nd4j.createFromArray(new float[][] {SENSES}));
    return sensed -> {
      INDArray errors =
          inference
              .clamp("senses", Nd4j.createFromArray(new double[][] {sensed}))
              .run()
              .error("senses");
      return -IntStream.range(0, SENSES.length)
          .mapToDouble(order -> SENSES[order] * errors.getDouble(order))
          .sum();
    };
  }

  /** The plant is y″ = −2y′ − y + a + load. */
  private static double[] simulate(Controller controller, double tick) {
    double[] course = new double[(int) Math.round(END / tick)];
    double[] sensed = new double[3];
    double action = 0;
    for (int i = 0; i < course.length; i++) {
      course[i] = sensed[0];
      sensed[2] = -2 * sensed[1] - sensed[0] + action + (i * tick < LOAD_TIME ? 0 : LOAD);
      action += tick * controller.push(sensed);
      sensed[0] += tick * sensed[1];
      sensed[1] += tick * sensed[2];
    }
    return course;
  }

  /**
   * Y = (Ki / s + load) / (s³ + (2 + Kd) s² + (1 + Kp) s + Ki), by the residues at its poles. Each
   * gain is Πp / (Π + p).
   */
  private static double[] transferFunction(int count, double tick) {
    double[] gains =
        IntStream.range(0, 3)
            .mapToDouble(order -> 1 / (1 / SENSES[order] + 1 / GOAL_PRECISION))
            .toArray();
    double[] loop = {gains[0], 1 + gains[1], 2 + gains[2], 1};
    Complex[] poles = new LaguerreSolver(1e-12).solveAllComplex(loop, 0);
    return IntStream.range(0, count)
        .mapToDouble(
            i -> {
              double time = i * tick;
              double y = 1;
              for (Complex pole : poles) {
                Complex slope = pole.multiply(3).add(2 * loop[2]).multiply(pole).add(loop[1]);
                y +=
                    pole.multiply(time)
                        .exp()
                        .multiply(gains[0])
                        .divide(pole.multiply(slope))
                        .getReal();
                y +=
                    time < LOAD_TIME
                        ? 0
                        : pole.multiply(time - LOAD_TIME)
                            .exp()
                            .multiply(LOAD)
                            .divide(slope)
                            .getReal();
              }
              return y;
            })
        .toArray();
  }
}

package org.dl4jpc.examples.reproduce.time;

import java.io.IOException;
import java.util.Arrays;
import java.util.stream.IntStream;
import org.apache.commons.math3.filter.DefaultMeasurementModel;
import org.apache.commons.math3.filter.DefaultProcessModel;
import org.apache.commons.math3.filter.KalmanFilter;
import org.apache.commons.math3.linear.MatrixUtils;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.inputs.InputType;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.dl4jpc.examples.display.Chart;
import org.dl4jpc.examples.reproduce.lab.Lab;
import org.dl4jpc.layers.TemporalLayer;
import org.dl4jpc.optim.PcOptimizer;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.indexing.NDArrayIndex;
import org.nd4j.linalg.learning.config.Adam;
import org.nd4j.linalg.schedule.ExponentialSchedule;
import org.nd4j.linalg.schedule.ScheduleType;

/**
 * A temporal layer is a Kalman filter when it knows the dynamics, and learns them when it does not.
 */
public final class Kalman {
  private static final double[][] A = {{0.9, 0.3}, {-0.3, 0.9}};
  private static final double[][] B = {{0.5}, {0}};
  private static final double[][] C = {{1, 0}, {0.5, 1}, {-0.5, 0.3}};
  private static final double STATE_VARIANCE = 0.1;
  private static final double OBSERVATION_VARIANCE = 0.2;
  private static final int LENGTH = 50;

  private Kalman() {}

  public static void run(Lab lab) throws IOException {
    Nd4j.getRandom().setSeed(1);
    INDArray test = simulate(100);
    MultiLayerNetwork knowing = network();
    knowing.setParam("0_A", Nd4j.createFromArray(A));
    knowing.setParam("0_B", Nd4j.createFromArray(B));
    knowing.setParam("0_C", Nd4j.createFromArray(C));
    lab.figure(
        "Largest distance from Commons Math's KalmanFilter",
        knowing
            .output(test)
            .slice(0)
            .transpose()
            .sub(reference(test.slice(0).transpose()))
            .amaxNumber()
            .doubleValue(),
        -1,
        "0");

    MultiLayerNetwork learning = network();
    for (int step = 0; step < 400; step++) {
      INDArray series = simulate(8);
      learning.fit(series, series);
    }
    INDArray observed = test.get(NDArrayIndex.all(), NDArrayIndex.interval(0, C.length));
    INDArray best = TemporalLayer.predictObservations(knowing.getLayer(0), test, null);
    INDArray learned = TemporalLayer.predictObservations(learning.getLayer(0), test, null);
    lab.figure(
        "One-step squared error, known matrices",
        best.squaredDistance(observed) / observed.length(),
        4);
    lab.figure(
        "One-step squared error, learned A, B and C",
        learned.squaredDistance(observed) / observed.length(),
        4);
    lab.figure(
        "Learned over known",
        learned.squaredDistance(observed) / best.squaredDistance(observed),
        3,
        "1 at best");
    lab.save(
        "kalman",
        new Chart("One-step predictions of the first observation", "Time", "Value")
            .line("Known matrices", 1, best.slice(0).getRow(0).toDoubleVector())
            .line("Learned matrices", 1, learned.slice(0).getRow(0).toDoubleVector())
            .points(
                "Observed",
                IntStream.rangeClosed(1, LENGTH).asDoubleStream().toArray(),
                observed.slice(0).getRow(0).toDoubleVector())
            .png());
  }

  private static MultiLayerNetwork network() {
    MultiLayerNetwork network =
        new MultiLayerNetwork(
            new NeuralNetConfiguration.Builder()
                .seed(1)
                .dataType(DataType.DOUBLE)
                .updater(new Adam(new ExponentialSchedule(ScheduleType.ITERATION, 0.03, 0.99)))
                .list(
                    new TemporalLayer.Builder()
                        .nOut(A.length)
                        .controls(1)
                        .stateVariance(STATE_VARIANCE)
                        .observationVariance(OBSERVATION_VARIANCE)
                        .propagatePrecision(true)
                        .build())
                .setInputType(InputType.recurrent(C.length + 1))
                .build());
    network.init();
    return PcOptimizer.defaults().wrap(network);
  }

  /** Series whose features are the three observations, and then the control. */
  private static INDArray simulate(int examples) {
    INDArray series = Nd4j.create(DataType.DOUBLE, examples, C.length + 1, LENGTH);
    INDArray state = noise(examples, A.length, 1);
    for (int time = 0; time < LENGTH; time++) {
      INDArray control = noise(examples, 1, 1);
      state =
          times(A, state).addi(times(B, control)).addi(noise(examples, A.length, STATE_VARIANCE));
      series
          .get(NDArrayIndex.all(), NDArrayIndex.all(), NDArrayIndex.point(time))
          .assign(
              Nd4j.hstack(
                  times(C, state).addi(noise(examples, C.length, OBSERVATION_VARIANCE)), control));
    }
    return series;
  }

  private static INDArray times(double[][] matrix, INDArray rows) {
    return rows.mmul(Nd4j.createFromArray(matrix).transpose()).dup('c');
  }

  private static INDArray noise(int rows, int columns, double variance) {
    return Nd4j.randn(DataType.DOUBLE, rows, columns).muli(Math.sqrt(variance));
  }

  private static INDArray reference(INDArray times) {
    KalmanFilter filter =
        new KalmanFilter(
            new DefaultProcessModel(
                A,
                B,
                diagonal(A.length, STATE_VARIANCE),
                new double[A.length],
                diagonal(A.length, 1)),
            new DefaultMeasurementModel(C, diagonal(C.length, OBSERVATION_VARIANCE)));
    double[][] states = new double[LENGTH][];
    for (int time = 0; time < LENGTH; time++) {
      double[] features = times.getRow(time).toDoubleVector();
      filter.predict(new double[] {features[C.length]});
      filter.correct(Arrays.copyOf(features, C.length));
      states[time] = filter.getStateEstimation();
    }
    return Nd4j.createFromArray(states);
  }

  private static double[][] diagonal(int size, double value) {
    return MatrixUtils.createRealIdentityMatrix(size).scalarMultiply(value).getData();
  }
}

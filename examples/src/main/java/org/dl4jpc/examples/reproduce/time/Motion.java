package org.dl4jpc.examples.reproduce.time;

import java.io.IOException;
import java.util.Arrays;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;
import org.apache.commons.math3.filter.DefaultMeasurementModel;
import org.apache.commons.math3.filter.DefaultProcessModel;
import org.apache.commons.math3.filter.KalmanFilter;
import org.dl4jpc.examples.display.Chart;
import org.dl4jpc.examples.reproduce.lab.Lab;
import org.dl4jpc.examples.reproduce.lab.Matrices;
import org.dl4jpc.optim.GeneralisedCoordinates;
import org.ejml.simple.SimpleMatrix;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;

/**
 * Generalised coordinates. A belief that includes its own motion follows a ramp without lag. As a
 * filter of smooth noise, it does about as well as a tuned Kalman filter.
 */
public final class Motion {
  private static final double[][] A = {{0, 1}, {-1, -0.4}};
  private static final double[][] C = {{1, 0}};
  private static final double SENSOR_NOISE = 0.1;
  private static final double SMOOTHNESS = 0.5;
  private static final double TICK = 0.1;
  private static final int TICKS = 1000;
  private static final int SEEDS = 3;

  /** The true states, and what was observed of them, with a row for each time. */
  private record Course(INDArray states, INDArray observed) {
    double errorOf(INDArray estimates) {
      return states.squaredDistance(estimates.castTo(states.dataType())) / states.rows();
    }
  }

  private Motion() {}

  public static void run(Lab lab) throws IOException {
    lab.figure("Lag behind a ramp, with one order", lag(1), 3, "0.4");
    lab.figure("Lag behind a ramp, with two orders", lag(2), 3, "0");

    List<Course> courses = IntStream.rangeClosed(1, SEEDS).mapToObj(Motion::simulate).toList();
    Map<String, Function<Course, INDArray>> filters = new LinkedHashMap<>();
    for (int orders : new int[] {1, 2, 5}) {
      GeneralisedCoordinates.Builder filter =
          GeneralisedCoordinates.builder(Nd4j.createFromArray(C).castTo(DataType.FLOAT), TICK)
              .orders(orders)
              .smoothness(SMOOTHNESS)
              .observationVariance(SENSOR_NOISE * SENSOR_NOISE)
              .dynamics(Nd4j.createFromArray(A), 1);
      filters.put(
          orders + (orders == 1 ? " order" : " orders"),
          course -> track(filter.build(), course.observed()));
    }
    Course tuning = simulate(SEEDS + 1);
    double best =
        DoubleStream.iterate(1e-3, ratio -> ratio * 3)
            .limit(12)
            .boxed()
            .min(Comparator.comparingDouble(ratio -> tuning.errorOf(kalman(tuning, ratio))))
            .orElseThrow();
    filters.put("Kalman filter", course -> kalman(course, best));

    Chart chart = new Chart("The state that is not observed", "Time", "Value");
    double[] times = IntStream.range(0, TICKS / 4).mapToDouble(i -> i * TICK).toArray();
    chart.line(
        "True",
        times,
        Arrays.copyOf(courses.get(0).states().getColumn(1).toDoubleVector(), times.length));
    filters.forEach(
        (name, filter) -> {
          List<INDArray> estimates = courses.stream().map(filter).toList();
          lab.figure(
              "Squared error of the state: " + name,
              IntStream.range(0, SEEDS)
                  .mapToDouble(i -> courses.get(i).errorOf(estimates.get(i)))
                  .average()
                  .orElseThrow(),
              2);
          chart.line(
              name,
              times,
              Arrays.copyOf(estimates.get(0).getColumn(1).toDoubleVector(), times.length));
        });
    lab.save("motion", chart.png());
  }

  /** Under dx̃/dt = Dx̃ + 5 (ỹ − x̃), behind a ramp of slope 2. */
  private static double lag(int orders) {
    double tick = 2e-4;
    INDArray ramp = Nd4j.arange(15_000).castTo(DataType.DOUBLE).muli(2 * tick).reshape(-1, 1);
    GeneralisedCoordinates filter =
        GeneralisedCoordinates.builder(Nd4j.ones(1, 1), tick)
            .orders(orders)
            .observationVariance(0.2)
            .using(Lab.strict(tick, 1).build())
            .build();
    return ramp.getDouble(ramp.length() - 1) - track(filter, ramp).getDouble(ramp.length() - 1);
  }

  private static INDArray track(GeneralisedCoordinates filter, INDArray series) {
    INDArray observed = filter.embed(series);
    return Nd4j.createFromArray(
        IntStream.range(0, series.rows())
            .mapToObj(time -> filter.tick(observed.slice(time)).getRow(0, true).toDoubleVector())
            .toArray(double[][]::new));
  }

  /** The noise is taken to be constant through each tick. */
  private static Course simulate(int seed) {
    Nd4j.getRandom().setSeed(seed);
    INDArray noise =
        Matrices.toArray(Matrices.gaussianBlur(TICKS, SMOOTHNESS / TICK))
            .mmul(Nd4j.randn(DataType.DOUBLE, TICKS, 3));
    noise.diviRowVector(noise.std(0));
    SimpleMatrix pushes = Matrices.toHost(noise).cols(0, 2);
    SimpleMatrix drive = new SimpleMatrix(A).solve(transition().minus(SimpleMatrix.identity(2)));
    SimpleMatrix states = new SimpleMatrix(TICKS, 2);
    for (int time = 1; time < TICKS; time++) {
      SimpleMatrix push = pushes.getRow(time - 1).plus(pushes.getRow(time)).divide(2);
      states.setRow(
          time,
          states
              .getRow(time - 1)
              .mult(transition().transpose())
              .plus(push.mult(drive.transpose())));
    }
    INDArray truth = Matrices.toArray(states);
    return new Course(
        truth, truth.getColumn(0, true).add(noise.getColumn(2, true).mul(SENSOR_NOISE)));
  }

  /** exp(A dt), by its series. */
  private static SimpleMatrix transition() {
    SimpleMatrix sum = SimpleMatrix.identity(2);
    for (int power = 10; power > 0; power--) {
      sum = new SimpleMatrix(A).mult(sum).scale(TICK / power).plus(SimpleMatrix.identity(2));
    }
    return sum;
  }

  /** Only the ratio of its two variances matters. */
  private static INDArray kalman(Course course, double ratio) {
    KalmanFilter filter =
        new KalmanFilter(
            new DefaultProcessModel(
                transition().toArray2(), new double[2][1], new double[][] {{ratio, 0}, {0, ratio}}),
            new DefaultMeasurementModel(C, new double[][] {{1}}));
    return Nd4j.createFromArray(
        Arrays.stream(course.observed().toDoubleMatrix())
            .map(
                observed -> {
                  filter.predict();
                  filter.correct(observed);
                  return filter.getStateEstimation();
                })
            .toArray(double[][]::new));
  }
}

package org.dl4jpc.optim;

import static java.util.Objects.requireNonNull;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import java.util.Arrays;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Objects;
import java.util.function.ToDoubleBiFunction;
import org.deeplearning4j.nn.conf.ComputationGraphConfiguration.GraphBuilder;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.dl4jpc.layers.GaussianOutputLayer;
import org.dl4jpc.layers.internal.algebra.HostMatrices;
import org.dl4jpc.optim.internal.predictor.RandomState;
import org.ejml.dense.row.factory.DecompositionFactory_DDRM;
import org.ejml.simple.SimpleMatrix;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.shade.guava.math.LongMath;

/**
 * Tracks a linear system in generalised coordinates of motion (Millidge et al., "Predictive coding:
 * a theoretical and experimental review"): the state x̃ stacks x, x′, x″ and so on, and D shifts
 * them by one. For dx/dt = Ax + noise and y = Cx + noise,
 *
 * <pre>εy = ỹ − (I ⊗ C) x̃     εx = D x̃ − (I ⊗ A) x̃     dx̃/dt = D x̃ − ∂F/∂x̃</pre>
 *
 * <p>Each {@link #tick} moves the state along its own motion, and then relaxes it by an {@link
 * Inference}. It starts at zero, has the data type of C, and is not thread-safe.
 *
 * <pre>{@code
 * GeneralisedCoordinates filter = GeneralisedCoordinates.builder(c, 0.1).orders(3).build();
 * INDArray observed = filter.embed(series);
 * INDArray state = filter.tick(observed.slice(0));
 * }</pre>
 */
public final class GeneralisedCoordinates {
  /** Past this, the noise's covariance between orders is singular in floats. */
  private static final int MOST_ORDERS = 8;

  private static final int USUAL_STEPS = 20;
  private static final String STATE = "state";
  private static final String SENSES = "senses";
  private static final String MOTION = "motion";

  private final int orders;
  private final double interval;
  private final int observations;
  private final DataType type;
  private final SimpleMatrix drift;
  private final SimpleMatrix whitening;
  private final Inference inference;
  private SimpleMatrix state;

  private GeneralisedCoordinates(Builder builder) {
    orders = builder.orders;
    interval = builder.interval;
    type = builder.type;
    observations = builder.observation.getNumRows();
    SimpleMatrix eachState = SimpleMatrix.identity(builder.observation.getNumCols());
    SimpleMatrix roots = rootOfPrecision(builder.smoothness);
    drift = square(orders, (order, later) -> term(interval, later - order)).kron(eachState);
    whitening =
        roots
            .kron(SimpleMatrix.identity(observations))
            .divide(Math.sqrt(builder.observationVariance));
    state = new SimpleMatrix(drift.getNumRows(), 1);

    Map<String, SimpleMatrix> outputs = new LinkedHashMap<>();
    outputs.put(
        SENSES, roots.kron(builder.observation).divide(Math.sqrt(builder.observationVariance)));
    if (builder.dynamics != null) {
      SimpleMatrix shift = square(orders, (order, later) -> later == order + 1 ? 1.0 : 0);
      outputs.put(
          MOTION,
          roots
              .mult(shift)
              .kron(eachState)
              .minus(roots.kron(builder.dynamics))
              .divide(Math.sqrt(builder.stateVariance)));
    }
    PcOptimizer settings =
        Objects.requireNonNullElseGet(builder.settings, () -> safeSteps(outputs.values()));
    inference = Inference.on(settings.wrap(RandomState.current().replay(() -> networkOf(outputs))));
    if (builder.dynamics != null) {
      inference.clamp(MOTION, Nd4j.zeros(type, 1, state.getNumRows()));
    }
  }

  /**
   * Starts a description of the system.
   *
   * @param observation C, with a row for each observation and a column for each state
   * @param interval the time from one tick to the next
   * @return a new builder
   * @throws IllegalArgumentException if C is not a matrix of finite numbers or is all zeros, or the
   *     interval is not positive
   */
  public static Builder builder(INDArray observation, double interval) {
    return new Builder(observation, interval);
  }

  /**
   * Finds the observations' derivatives, by a Taylor fit to as many samples as there are orders.
   * The fit is centred, and so looks ahead by (orders − 1) / 2 samples, except near the ends.
   *
   * @param series a row for each time, and a column for each observation
   * @return ỹ at each time, of shape [times, orders, observations]
   * @throws IllegalArgumentException if the series has the wrong width, or fewer times than there
   *     are orders
   */
  public INDArray embed(INDArray series) {
    SimpleMatrix samples = matrix("The series", series);
    int times = samples.getNumRows();
    if (times < orders || samples.getNumCols() != observations) {
      throw new IllegalArgumentException(
          "The series has shape %s. Give at least %d rows, one for each time, of %d observations."
              .formatted(Arrays.toString(series.shape()), orders, observations));
    }
    SimpleMatrix embedded = new SimpleMatrix(times * orders, observations);
    for (int time = 0; time < times; time++) {
      int first = Math.max(0, Math.min(times - orders, time - orders / 2));
      int offset = first - time;
      SimpleMatrix fit =
          square(orders, (sample, order) -> term((offset + sample) * interval, order));
      embedded.insertIntoThis(time * orders, 0, fit.solve(samples.rows(first, first + orders)));
    }
    return array(embedded).reshape(times, orders, observations);
  }

  /**
   * Goes on by one interval.
   *
   * @param observed ỹ, of shape [orders, observations]
   * @return x̃, of shape [orders, states]
   * @throws IllegalArgumentException if the observation has another shape
   */
  public INDArray tick(INDArray observed) {
    SimpleMatrix senses = matrix("The observation", observed);
    if (senses.getNumRows() != orders || senses.getNumCols() != observations) {
      throw new IllegalArgumentException(
          "The observation has shape %s. Give one of shape [%d, %d], with a row for each order."
              .formatted(Arrays.toString(observed.shape()), orders, observations));
    }
    senses.reshape(orders * observations, 1);
    INDArray relaxed =
        inference
            .start(STATE, array(drift.mult(state).transpose()))
            .clamp(SENSES, array(whitening.mult(senses).transpose()))
            .run()
            .value(STATE);
    state = matrix("The state", relaxed).transpose();
    return relaxed.reshape(orders, -1);
  }

  /** L, with LᵀL the inverse of the covariance between the derivatives of smooth noise. */
  private SimpleMatrix rootOfPrecision(@Nullable Double smoothness) {
    if (smoothness == null) {
      return SimpleMatrix.identity(orders);
    }
    SimpleMatrix covariance =
        square(
            orders,
            (i, j) -> {
              int k = (i + j) / 2;
              return (i + j) % 2 == 1
                  ? 0
                  : Math.pow(-1, i + k)
                      * term(1 / (4 * smoothness * smoothness), k)
                      / term(1, 2 * k);
            });
    var cholesky = DecompositionFactory_DDRM.chol(orders, true);
    cholesky.decompose(covariance.getDDRM());
    return SimpleMatrix.wrap(cholesky.getT(null)).invert();
  }

  /** The rate is the inverse of the energy's greatest curvature. */
  private static PcOptimizer safeSteps(Collection<SimpleMatrix> outputs) {
    double steepest =
        outputs.stream()
            .reduce((upper, lower) -> upper.concatRows(lower))
            .orElseThrow()
            .svd(true)
            .getSingleValue(0);
    return PcOptimizer.builder()
        .rule(Rule.STRICT)
        .inferenceRate(1 / (steepest * steepest))
        .steps(USUAL_STEPS)
        .build();
  }

  private ComputationGraph networkOf(Map<String, SimpleMatrix> outputs) {
    GraphBuilder graph =
        new NeuralNetConfiguration.Builder().dataType(type).graphBuilder().addInputs(STATE);
    outputs.forEach(
        (name, weights) ->
            graph.addLayer(
                name,
                new GaussianOutputLayer.Builder()
                    .nIn(weights.getNumCols())
                    .nOut(weights.getNumRows())
                    .build(),
                STATE));
    ComputationGraph network =
        new ComputationGraph(graph.setOutputs(outputs.keySet().toArray(String[]::new)).build());
    network.init();
    outputs.forEach(
        (name, weights) -> network.getParam(name + "_W").assign(array(weights.transpose())));
    return network;
  }

  /** xⁿ / n!, or 0 for a negative n. */
  private static double term(double x, int power) {
    return power < 0 ? 0 : Math.pow(x, power) / LongMath.factorial(power);
  }

  private static SimpleMatrix square(int size, ToDoubleBiFunction<Integer, Integer> element) {
    SimpleMatrix matrix = new SimpleMatrix(size, size);
    Arrays.setAll(matrix.getDDRM().data, i -> element.applyAsDouble(i / size, i % size));
    return matrix;
  }

  private INDArray array(SimpleMatrix matrix) {
    return HostMatrices.toArray(matrix.getDDRM(), type);
  }

  private static SimpleMatrix matrix(String what, INDArray values) {
    SimpleMatrix matrix =
        values.rank() == 2 && values.length() > 0
            ? SimpleMatrix.wrap(HostMatrices.toHost(values))
            : null;
    if (matrix == null || matrix.hasUncountable()) {
      throw new IllegalArgumentException(
          "%s, of shape %s, is not a matrix of finite numbers. Reshape or clean it."
              .formatted(what, Arrays.toString(values.shape())));
    }
    return matrix;
  }

  /**
   * Describes the system. A bad value is refused at once, with an {@link IllegalArgumentException}.
   */
  public static final class Builder {
    private final SimpleMatrix observation;
    private final double interval;
    private final DataType type;
    private int orders = 2;
    private double observationVariance = 1;
    private double stateVariance = 1;
    private @Nullable SimpleMatrix dynamics;
    private @Nullable Double smoothness;
    private @Nullable PcOptimizer settings;

    private Builder(INDArray observation, double interval) {
      this.observation = matrix("C", observation);
      if (this.observation.elementMaxAbs() == 0) {
        throw new IllegalArgumentException(
            "C is all zeros, so nothing is observed. Give how the observations follow from the"
                + " state.");
      }
      this.interval = positive("interval", interval);
      type = observation.dataType() == DataType.DOUBLE ? DataType.DOUBLE : DataType.FLOAT;
    }

    /**
     * Sets how many orders of motion the state has, its position included; 2 unless set.
     *
     * @param count from 1 to 8
     * @return this builder
     */
    @CanIgnoreReturnValue
    public Builder orders(int count) {
      if (count < 1 || count > MOST_ORDERS) {
        throw new IllegalArgumentException(
            "orders is %d. Give 1 to %d.".formatted(count, MOST_ORDERS));
      }
      orders = count;
      return this;
    }

    /**
     * Sets the variance of the noise on the observations; 1 unless set.
     *
     * @param variance above 0
     * @return this builder
     */
    @CanIgnoreReturnValue
    public Builder observationVariance(double variance) {
      observationVariance = positive("observationVariance", variance);
      return this;
    }

    /**
     * Sets A, and the variance of the noise on the motion. Without them, there is no εx.
     *
     * @param flow A, a square matrix with a row for each state
     * @param variance above 0
     * @return this builder
     */
    @CanIgnoreReturnValue
    public Builder dynamics(INDArray flow, double variance) {
      SimpleMatrix given = matrix("A", flow);
      int states = observation.getNumCols();
      if (given.getNumRows() != states || given.getNumCols() != states) {
        throw new IllegalArgumentException(
            "A has shape %s, and C has %d columns. Give A the shape [%2$d, %2$d]."
                .formatted(Arrays.toString(flow.shape()), states));
      }
      dynamics = given;
      stateVariance = positive("The variance of the motion", variance);
      return this;
    }

    /**
     * Takes both noises to have the autocorrelation exp(−h² / 4s²). Unless set, the errors of all
     * orders count alike.
     *
     * @param s above 0, in the unit of the interval
     * @return this builder
     */
    @CanIgnoreReturnValue
    public Builder smoothness(double s) {
      smoothness = positive("smoothness", s);
      return this;
    }

    /**
     * Sets how each tick relaxes; unless set, by 20 strict steps at the largest rate that cannot
     * overshoot.
     *
     * @param optimizer settings whose rule moves values
     * @return this builder
     */
    @CanIgnoreReturnValue
    public Builder using(PcOptimizer optimizer) {
      settings = requireNonNull(optimizer, "optimizer");
      return this;
    }

    /**
     * Makes the filter.
     *
     * @return a filter whose state is zero
     */
    public GeneralisedCoordinates build() {
      return new GeneralisedCoordinates(this);
    }

    private static double positive(String name, double value) {
      return (Double) Bounds.POSITIVE.checked(name, value);
    }
  }
}

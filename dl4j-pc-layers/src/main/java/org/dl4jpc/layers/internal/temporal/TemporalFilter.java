package org.dl4jpc.layers.internal.temporal;

import static java.util.Objects.requireNonNull;

import java.util.HashMap;
import java.util.Map;
import org.dl4jpc.layers.internal.algebra.HostMatrices;
import org.ejml.simple.SimpleMatrix;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.activations.IActivation;
import org.nd4j.linalg.activations.impl.ActivationIdentity;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;

/**
 * Relaxes the state of one time series after another, and sums the learning signal.
 *
 * <p>The energy at one time is ½ εₓᵀΠεₓ + |y − C f(x)|² / 2σ². Each relaxation step follows its
 * gradient, scaled by the Gauss–Newton curvature, so a linear model settles in a single step.
 */
public final class TemporalFilter {
  public static final String TRANSITION_KEY = "A";
  public static final String CONTROL_KEY = "B";
  public static final String OBSERVATION_KEY = "C";
  private static final int MOST_STEPS = 100;
  private static final int MOST_HALVINGS = 30;
  private static final double SETTLED = 1e-20;

  /** The layer's settings. The observations are the input's first features, before the controls. */
  record Model(
      int observations,
      IActivation activation,
      double stateVariance,
      double observationVariance,
      boolean propagatePrecision,
      boolean learnObservation) {}

  /** The outcome at one time, with the observation that was expected beforehand. */
  record Step(SimpleMatrix state, SimpleMatrix expected, double energy) {}

  /** A state x, with f(x) and the diagonal matrix of f′(x). */
  private record State(SimpleMatrix value, SimpleMatrix activity, SimpleMatrix slope) {}

  /** What is given at one time. */
  private record Evidence(
      SimpleMatrix prediction, SimpleMatrix precision, SimpleMatrix observation) {}

  private final Model model;
  private final Map<String, SimpleMatrix> gradients = new HashMap<>();
  private final SimpleMatrix transition;
  private final @Nullable SimpleMatrix control;
  private final SimpleMatrix observation;
  private final SimpleMatrix identity;
  private final double observationPrecision;
  private State state;
  private SimpleMatrix covariance;

  TemporalFilter(Model model, Map<String, INDArray> parameters) {
    this.model = model;
    Map<String, SimpleMatrix> matrices = new HashMap<>();
    parameters.forEach(
        (key, matrix) -> {
          matrices.put(key, SimpleMatrix.wrap(HostMatrices.toHost(matrix)));
          gradients.put(key, new SimpleMatrix(matrix.rows(), matrix.columns()));
        });
    transition = requireNonNull(matrices.get(TRANSITION_KEY));
    control = matrices.get(CONTROL_KEY);
    observation = requireNonNull(matrices.get(OBSERVATION_KEY));
    identity = SimpleMatrix.identity(transition.getNumRows());
    observationPrecision = 1 / model.observationVariance();
    state = stateAt(new SimpleMatrix(identity.getNumRows(), 1));
    covariance = identity;
  }

  /** ∂energy/∂matrix at the relaxed states, summed over every time so far. */
  Map<String, SimpleMatrix> gradients() {
    return gradients;
  }

  /** Starts a series, or goes on with one, from a state and its covariance, row by row. */
  void startFrom(double[] mean, double[] spread) {
    state = stateAt(new SimpleMatrix(mean));
    covariance = new SimpleMatrix(mean.length, mean.length, true, spread);
  }

  SimpleMatrix mean() {
    return state.value();
  }

  SimpleMatrix covariance() {
    return covariance;
  }

  /**
   * Moves one time on, given its observations and then its controls. A time that is not scored has
   * no energy, and teaches nothing.
   */
  Step advance(double[] features, boolean observed, boolean scored) {
    State previous = state;
    SimpleMatrix given = new SimpleMatrix(features);
    SimpleMatrix prediction = transition.mult(previous.activity());
    if (control != null && observed) {
      prediction = prediction.plus(control.mult(controls(given)));
    }
    SimpleMatrix noise = identity.scale(model.stateVariance());
    SimpleMatrix jacobian = transition.mult(previous.slope());
    covariance =
        model.propagatePrecision()
            ? jacobian.mult(covariance).mult(jacobian.transpose()).plus(noise)
            : noise;
    state = stateAt(prediction);
    SimpleMatrix expected = observation.mult(state.activity());
    if (!observed) {
      return new Step(prediction, expected, 0);
    }

    Evidence evidence =
        new Evidence(prediction, inverse(covariance), given.rows(0, model.observations()));
    relax(evidence);
    if (!scored) {
      return new Step(state.value(), expected, 0);
    }
    SimpleMatrix stateError = stateError(state, evidence);
    learn(TRANSITION_KEY, stateError, previous.activity());
    if (control != null) {
      learn(CONTROL_KEY, stateError, controls(given));
    }
    if (model.learnObservation()) {
      learn(OBSERVATION_KEY, observationError(state, evidence), state.activity());
    }
    return new Step(state.value(), expected, energy(state, evidence));
  }

  private void relax(Evidence evidence) {
    for (int step = 0; step < MOST_STEPS; step++) {
      SimpleMatrix feedback = observation.mult(state.slope()).transpose();
      SimpleMatrix pull =
          feedback.mult(observationError(state, evidence)).minus(stateError(state, evidence));
      covariance =
          inverse(
              evidence.precision().plus(observationPrecision, feedback.mult(feedback.transpose())));
      SimpleMatrix move = covariance.mult(pull);
      double energy = energy(state, evidence);
      if (!(move.dot(pull) > SETTLED * energy) || !descend(move, energy, evidence)) {
        return;
      }
    }
  }

  /** Takes as much of the move as lowers the energy, and tells whether any does. */
  private boolean descend(SimpleMatrix move, double energy, Evidence evidence) {
    for (int halvings = 0; halvings < MOST_HALVINGS; halvings++) {
      State trial = stateAt(state.value().plus(Math.scalb(1.0, -halvings), move));
      if (energy(trial, evidence) < energy) {
        state = trial;
        return true;
      }
    }
    return false;
  }

  /** Πεₓ. */
  private static SimpleMatrix stateError(State at, Evidence evidence) {
    return evidence.precision().mult(at.value().minus(evidence.prediction()));
  }

  /** (y − C f(x)) / σ². */
  private SimpleMatrix observationError(State at, Evidence evidence) {
    return evidence
        .observation()
        .minus(observation.mult(at.activity()))
        .scale(observationPrecision);
  }

  private double energy(State at, Evidence evidence) {
    SimpleMatrix seen = observationError(at, evidence);
    return 0.5
        * (stateError(at, evidence).dot(at.value().minus(evidence.prediction()))
            + seen.dot(seen) / observationPrecision);
  }

  private void learn(String key, SimpleMatrix error, SimpleMatrix activity) {
    gradients.merge(key, error.mult(activity.transpose()), SimpleMatrix::minus);
  }

  private SimpleMatrix controls(SimpleMatrix features) {
    return features.rows(model.observations(), features.getNumRows());
  }

  private State stateAt(SimpleMatrix value) {
    IActivation function = model.activation();
    if (function instanceof ActivationIdentity) {
      return new State(value, value, identity);
    }
    INDArray row = Nd4j.createFromArray(value.getDDRM().data).reshape(1, -1);
    double[] activity = function.getActivation(row.dup(), false).toDoubleVector();
    double[] slope = function.backprop(row, Nd4j.onesLike(row)).getFirst().toDoubleVector();
    return new State(value, new SimpleMatrix(activity), SimpleMatrix.diag(slope));
  }

  private static SimpleMatrix inverse(SimpleMatrix matrix) {
    return SimpleMatrix.wrap(HostMatrices.inverse(matrix.getDDRM()));
  }
}

package org.dl4jpc.optim.internal.rule;

import java.util.OptionalInt;
import java.util.function.IntSupplier;
import org.dl4jpc.optim.internal.graph.Circuit;
import org.dl4jpc.optim.internal.solver.DescentLoop;
import org.dl4jpc.optim.internal.solver.Dynamics;
import org.dl4jpc.optim.internal.solver.InferenceContext;
import org.dl4jpc.optim.internal.solver.Outcome;
import org.dl4jpc.optim.internal.solver.Schedule;
import org.dl4jpc.optim.internal.solver.ValueSolver;

/**
 * What the rules that descend the energy share. Each gives its equation as {@link Dynamics}, and a
 * {@link DescentLoop} iterates it.
 */
abstract class Descent extends Relaxation implements Dynamics {
  final Schedule schedule;

  final RuleSettings settings;
  final ValueSolver solver;
  private final DescentLoop loop;

  Descent(
      Circuit circuit,
      RuleSettings settings,
      ValueSolver solver,
      double usualRate,
      IntSupplier usualSteps) {
    super(circuit);
    refuseRestlessLayers(settings);
    this.settings = settings;
    this.solver = solver;
    schedule =
        settings.schedule(
            solver.usualRate().orElse(usualRate),
            () -> OptionalInt.of(Math.max(usualSteps.getAsInt(), solver.leastSteps())));
    circuit.setOutputVariance(settings.outputVariance().orElse(1.0));
    loop = new DescentLoop(circuit, this, schedule, solver, settings.isAutomatic());
  }

  /** The remedy for layers that get almost no signal. */
  abstract String starvingRemedy();

  @Override
  public final Outcome relax(InferenceContext context) {
    return loop.run(context);
  }

  @Override
  public final boolean movesPredictions() {
    return true;
  }

  @Override
  public final boolean samples() {
    return solver.samples();
  }

  @Override
  public final boolean seeksConvergence() {
    return schedule.stopsByTolerance() || !(solver.samples() || settings.isAutomatic());
  }

  @Override
  public final double rate() {
    return schedule.rate();
  }

  @Override
  public final int halvings() {
    return loop.halvings();
  }

  /** An automatic variance would hide an unstable solver's growth, so the bound shrinks with it. */
  @Override
  public final double energyCeiling(double start, int examples) {
    if (!settings.isAutomatic()) {
      return RUNAWAY * (Math.abs(start) + examples);
    }
    return solver.isPlain()
        ? Double.POSITIVE_INFINITY
        : Math.sqrt(RUNAWAY) * (Math.abs(start) + examples / circuit.outputVariance());
  }

  @Override
  public final String describe() {
    return schedule.describe() + ", " + settings.describeVariance() + describeDefaults();
  }

  /** A remark for a rule whose defaults depend on its other settings. */
  String describeDefaults() {
    return "";
  }

  /** Under step control, no rate can make the energy grow. */
  @Override
  public Advice advice() {
    return solver.isPlain()
        ? Advice.blamingTheWeights(starvingRemedy())
        : Advice.blaming("rate " + rate(), "Lower inferenceRate.", starvingRemedy());
  }
}

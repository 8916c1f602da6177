package org.dl4jpc.optim.internal.rule;

/** Runs another rule, and is like it in all that it does not override. */
abstract class RuleDecorator extends Relaxation {
  final Relaxation rule;

  RuleDecorator(Relaxation rule) {
    super(rule.circuit);
    this.rule = rule;
  }

  @Override
  public final boolean movesPredictions() {
    return rule.movesPredictions();
  }

  @Override
  public final boolean needsPadding() {
    return rule.needsPadding();
  }

  @Override
  public final boolean seeksConvergence() {
    return rule.seeksConvergence();
  }

  @Override
  public final int reach() {
    return rule.reach();
  }

  @Override
  public final double rate() {
    return rule.rate();
  }

  @Override
  public final int halvings() {
    return rule.halvings();
  }

  @Override
  public boolean adaptsVariance() {
    return rule.adaptsVariance();
  }

  @Override
  public final double energyCeiling(double start, int examples) {
    return rule.energyCeiling(start, examples);
  }

  @Override
  public final String describe() {
    return rule.describe();
  }

  @Override
  public final Advice advice() {
    return rule.advice();
  }
}

package org.dl4jpc.optim.internal.dl4j.training;

import java.util.ArrayList;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.nn.gradient.Gradient;
import org.deeplearning4j.nn.workspace.LayerWorkspaceMgr;
import org.deeplearning4j.optimize.api.ConvexOptimizer;
import org.deeplearning4j.optimize.solvers.StochasticGradientDescent;
import org.deeplearning4j.optimize.stepfunctions.NegativeGradientStepFunction;
import org.dl4jpc.optim.internal.dl4j.PrivateFields;
import org.nd4j.linalg.api.ndarray.INDArray;

/** DL4J's own descent, which lets the trainer take the updater's work and the step in one. */
public final class FusingOptimizer extends StochasticGradientDescent {
  private static final long serialVersionUID = 1L;

  private final transient PcNetwork network;
  private final SkippableStep skippable;
  private boolean optimizing;

  private static final class SkippableStep extends NegativeGradientStepFunction {
    private static final long serialVersionUID = 1L;

    private boolean taken;

    @Override
    public void step(INDArray parameters, INDArray update) {
      if (!taken) {
        super.step(parameters, update);
      }
      taken = false;
    }
  }

  private FusingOptimizer(PcNetwork network, SkippableStep skippable) {
    super(network.conf(), skippable, new ArrayList<>(network.getListeners()), network);
    this.network = network;
    this.skippable = skippable;
  }

  /**
   * A new solver of DL4J's, with this optimizer unless the model asks for another descent or step.
   */
  public static org.deeplearning4j.optimize.Solver solverFor(PcNetwork network) {
    var solver =
        new org.deeplearning4j.optimize.Solver.Builder()
            .configure(network.conf())
            .listeners(network.getListeners())
            .model(network)
            .build();
    ConvexOptimizer stock = solver.getOptimizer();
    if (stock instanceof StochasticGradientDescent
        && stock.getStepFunction().getClass() == NegativeGradientStepFunction.class) {
      PrivateFields.setOptimizer(solver, new FusingOptimizer(network, new SkippableStep()));
    }
    return solver;
  }

  @Override
  public boolean optimize(LayerWorkspaceMgr workspaces) {
    optimizing = true;
    try {
      return super.optimize(workspaces);
    } finally {
      optimizing = false;
    }
  }

  /** With an accumulator, the update is shared before it is taken. */
  @Override
  public void updateGradientAccordingToParams(
      Gradient gradient, Model model, int batchSize, LayerWorkspaceMgr workspaces) {
    skippable.taken = network.trainer().takeDueUpdate(optimizing && accumulator == null);
    if (!skippable.taken) {
      super.updateGradientAccordingToParams(gradient, model, batchSize, workspaces);
    }
  }
}

package org.dl4jpc.optim.internal.graph;

import java.util.Map;
import java.util.Optional;
import java.util.Set;
import org.dl4jpc.layers.internal.NodeEnergy;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.ndarray.INDArray;

/** The layer or op of a framework that a part stands for. Each front end implements it. */
public interface Component {
  /** The class or the op that the user built it with. */
  String type();

  Set<Trait> traits();

  /** Its parameters by name, without running statistics. */
  Map<String, INDArray> learnedParameters();

  /**
   * The names of the parameters that follow the data, whose "gradient" is a step and owes nothing
   * to errors.
   */
  Set<String> statisticKeys();

  /** Its say in its node's energy, if it has one. */
  @Nullable NodeEnergy energy();

  /** Whether its updater takes the same step for a gradient of any size, as Adam does. */
  boolean updaterUndoesScale();

  /**
   * For an output: whether, on these labels, its score is not the loss that its gradient descends.
   */
  boolean scoreDisagreesWithGradient(INDArray labels);

  /** The error to throw for an exception in its feed-forward pass. */
  RuntimeException explain(RuntimeException cause, Tensor[] inputs);

  /**
   * The cause and remedy for NaN or infinity in its results, unless it is the size of the numbers.
   */
  Optional<String> explainNonFinite();
}

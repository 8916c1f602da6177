package org.dl4jpc.optim.internal.dl4j.training;

import java.util.Collection;
import java.util.Map;
import org.bytedeco.javacpp.Pointer;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.nn.conf.WorkspaceMode;
import org.deeplearning4j.optimize.api.TrainingListener;
import org.dl4jpc.optim.internal.dl4j.Workspaces;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.ndarray.INDArray;

/** A network that trains by predictive coding. */
public interface PcNetwork extends Model {
  RuleFactory recipe();

  Trainer trainer();

  /** Sets a mask, or null, on each output layer. */
  void setLabelMasks(INDArray[] masks);

  /** The feature masks of the present minibatch. The array, and any entry, may be null. */
  INDArray @Nullable [] featureMasks();

  /** Drops all that a minibatch has left in the layers: arrays, masks and noise. */
  void clearMinibatch();

  /** DL4J's memory for native helpers, such as cuDNN. */
  Map<String, Pointer> helperMemory();

  WorkspaceMode trainingWorkspaceMode();

  default Workspaces newWorkspaces() {
    return new Workspaces(this::trainingWorkspaceMode, helperMemory());
  }

  boolean usesTruncatedBptt();

  /** The flat gradient, made if need be. */
  INDArray flatGradient();

  Collection<TrainingListener> getListeners();

  double calcRegularizationScore(boolean backpropParamsOnly);
}

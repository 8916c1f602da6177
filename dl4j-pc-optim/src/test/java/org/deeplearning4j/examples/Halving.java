package org.deeplearning4j.examples;

import org.deeplearning4j.nn.conf.preprocessor.CnnToFeedForwardPreProcessor;
import org.deeplearning4j.nn.workspace.LayerWorkspaceMgr;
import org.nd4j.linalg.api.ndarray.INDArray;

/** A user's subclass of a stock preprocessor, in the package that DL4J's own examples use. */
public final class Halving extends CnnToFeedForwardPreProcessor {
  private static final long serialVersionUID = 1L;

  public Halving() {
    super(3, 3, 2);
  }

  @Override
  public INDArray preProcess(INDArray images, int examples, LayerWorkspaceMgr memory) {
    return super.preProcess(images.mul(0.5), examples, memory);
  }

  @Override
  public INDArray backprop(INDArray error, int examples, LayerWorkspaceMgr memory) {
    return super.backprop(error.mul(0.5), examples, memory);
  }
}

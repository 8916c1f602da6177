package org.dl4jpc.layers.internal.runtime;

import java.util.List;
import org.deeplearning4j.nn.api.layers.IOutputLayer;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.layers.FeedForwardLayer;
import org.deeplearning4j.nn.workspace.ArrayType;
import org.deeplearning4j.nn.workspace.LayerWorkspaceMgr;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.api.iterator.DataSetIterator;

/** A running custom layer that can end a network, because it has a loss of its own. */
public abstract class ScoredRuntime<C extends FeedForwardLayer> extends CustomRuntime<C>
    implements IOutputLayer {
  private static final long serialVersionUID = 1L;

  private transient @Nullable INDArray labels;

  protected ScoredRuntime(NeuralNetConfiguration conf, DataType dataType) {
    super(conf, dataType);
  }

  /** The loss of each example, as a column. */
  protected abstract INDArray losses(boolean training, LayerWorkspaceMgr workspaces);

  @Override
  public double computeScore(
      double regularization, boolean training, LayerWorkspaceMgr workspaces) {
    double total = losses(training, workspaces).sumNumber().doubleValue();
    score = (conf().isMiniBatch() ? total / getInputMiniBatchSize() : total) + regularization;
    return score;
  }

  @Override
  public INDArray computeScoreForExamples(double regularization, LayerWorkspaceMgr workspaces) {
    return workspaces.leverageTo(
        ArrayType.ACTIVATIONS, losses(false, workspaces).addi(regularization));
  }

  @Override
  public void setLabels(@Nullable INDArray labels) {
    this.labels = labels;
  }

  @Override
  public @Nullable INDArray getLabels() {
    return labels;
  }

  @Override
  public void clear() {
    super.clear();
    labels = null;
  }

  // IOutputLayer inherits the methods of a stand-alone classifier, which networks never call.

  @Override
  public double f1Score(org.nd4j.linalg.dataset.api.DataSet data) {
    throw useTheNetwork();
  }

  @Override
  public double f1Score(INDArray examples, INDArray classes) {
    throw useTheNetwork();
  }

  @Override
  @SuppressWarnings("deprecation")
  public int numLabels() {
    return Math.toIntExact(layerConf().getNOut());
  }

  @Override
  public int[] predict(INDArray examples) {
    throw useTheNetwork();
  }

  @Override
  public List<String> predict(org.nd4j.linalg.dataset.api.DataSet data) {
    throw useTheNetwork();
  }

  @Override
  public void fit(DataSetIterator iterator) {
    throw useTheNetwork();
  }

  @Override
  public void fit(INDArray examples, INDArray classes) {
    throw useTheNetwork();
  }

  @Override
  public void fit(org.nd4j.linalg.dataset.api.DataSet data) {
    throw useTheNetwork();
  }

  @Override
  public void fit(INDArray examples, int[] classes) {
    throw useTheNetwork();
  }

  private UnsupportedOperationException useTheNetwork() {
    return new UnsupportedOperationException(
        label() + " does not work alone. Call this method on its network.");
  }
}

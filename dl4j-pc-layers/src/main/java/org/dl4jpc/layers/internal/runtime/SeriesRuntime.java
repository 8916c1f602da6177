package org.dl4jpc.layers.internal.runtime;

import java.lang.reflect.Type;
import java.util.HashMap;
import java.util.Map;
import org.deeplearning4j.exception.DL4JInvalidInputException;
import org.deeplearning4j.nn.api.MaskState;
import org.deeplearning4j.nn.api.layers.RecurrentLayer;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.layers.FeedForwardLayer;
import org.deeplearning4j.nn.gradient.Gradient;
import org.deeplearning4j.nn.workspace.ArrayType;
import org.deeplearning4j.nn.workspace.LayerWorkspaceMgr;
import org.jspecify.annotations.Nullable;
import org.nd4j.common.primitives.Pair;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.memory.MemoryWorkspace;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.shade.guava.collect.Maps;

/** A running custom layer that reads series, under DL4J's contract for recurrent layers. */
public abstract class SeriesRuntime<C extends FeedForwardLayer> extends ScoredRuntime<C>
    implements RecurrentLayer {
  private static final long serialVersionUID = 1L;

  /** What a range of a series gives, and the state after it, with a row for each example. */
  public record SeriesResult(INDArray output, Map<String, INDArray> state) {}

  private transient @Nullable Map<String, INDArray> previousState;
  private transient @Nullable Map<String, INDArray> segmentState;

  /** As a network's last layer, it is handed the label mask in place of this one. */
  private transient @Nullable INDArray featureMask;

  protected SeriesRuntime(NeuralNetConfiguration conf, DataType dataType) {
    super(conf, dataType);
  }

  /** Runs over the input, from a state that is empty at the start of a series. */
  protected abstract SeriesResult runFrom(Map<String, INDArray> state);

  /** Ones at the times that have data, or null if all do. */
  protected final @Nullable INDArray presentTimes() {
    return featureMask;
  }

  /** Ones at the times whose loss counts if they have data, or null if all do. */
  protected final @Nullable INDArray scoredTimes() {
    return maskArray;
  }

  protected final void checkInput() {
    assertInputSet(false);
    checkSeries(input, featureMask);
    checkSeries(input, maskArray);
  }

  @Override
  public final Type type() {
    return Type.RECURRENT;
  }

  @Override
  public final boolean needsLabels() {
    return false;
  }

  @Override
  public Pair<INDArray, MaskState> feedForwardMaskArray(
      @Nullable INDArray mask, @Nullable MaskState state, int examples) {
    featureMask = mask;
    return super.feedForwardMaskArray(mask, state, examples);
  }

  @Override
  public void setMaskArray(@Nullable INDArray mask) {
    super.setMaskArray(mask);
    if (mask == null) {
      featureMask = null;
    }
  }

  @Override
  public void clear() {
    super.clear();
    featureMask = null;
  }

  @Override
  public final INDArray activate(boolean training, LayerWorkspaceMgr workspaces) {
    return workspaces.dup(ArrayType.ACTIVATIONS, runFrom(Map.of()).output(), 'c');
  }

  @Override
  public INDArray rnnTimeStep(INDArray series, LayerWorkspaceMgr workspaces) {
    SeriesResult outcome = goOn(series, workspaces);
    previousState = detached(outcome.state());
    return outcome.output();
  }

  @Override
  public INDArray rnnActivateUsingStoredState(
      INDArray series, boolean training, boolean storeLast, LayerWorkspaceMgr workspaces) {
    SeriesResult outcome = goOn(series, workspaces);
    if (storeLast) {
      segmentState = detached(outcome.state());
    }
    return outcome.output();
  }

  private SeriesResult goOn(INDArray series, LayerWorkspaceMgr workspaces) {
    setInput(
        series.rank() == 2 ? series.reshape(series.size(0), series.size(1), 1) : series,
        workspaces);
    Map<String, INDArray> state = rnnGetPreviousState();
    for (INDArray rows : state.values()) {
      if (rows.size(0) != series.size(0)) {
        throw new DL4JInvalidInputException(
            "%s has the state of %d examples, and got %d. Call rnnClearPreviousState before a new series."
                .formatted(label(), rows.size(0), series.size(0)));
      }
    }
    SeriesResult outcome = runFrom(state);
    return new SeriesResult(
        workspaces.dup(ArrayType.ACTIVATIONS, outcome.output(), 'c'), outcome.state());
  }

  private static Map<String, INDArray> detached(Map<String, INDArray> state) {
    try (MemoryWorkspace outside = Nd4j.getMemoryManager().scopeOutOfWorkspaces()) {
      return Map.copyOf(Maps.transformValues(state, INDArray::dup));
    }
  }

  @Override
  public Map<String, INDArray> rnnGetPreviousState() {
    return previousState == null ? new HashMap<>() : new HashMap<>(previousState);
  }

  @Override
  public void rnnSetPreviousState(Map<String, INDArray> state) {
    previousState = Map.copyOf(state);
  }

  @Override
  public void rnnClearPreviousState() {
    previousState = null;
    segmentState = null;
  }

  @Override
  public Map<String, INDArray> rnnGetTBPTTState() {
    return segmentState == null ? new HashMap<>() : new HashMap<>(segmentState);
  }

  @Override
  public void rnnSetTBPTTState(Map<String, INDArray> state) {
    segmentState = Map.copyOf(state);
  }

  /** No network calls this: DL4J differentiates each segment from a blank state. */
  @Override
  public Pair<Gradient, INDArray> tbpttBackpropGradient(
      INDArray error, int length, LayerWorkspaceMgr workspaces) {
    throw new UnsupportedOperationException(
        label() + " cannot be differentiated from a stored state. Use BackpropType.Standard.");
  }
}

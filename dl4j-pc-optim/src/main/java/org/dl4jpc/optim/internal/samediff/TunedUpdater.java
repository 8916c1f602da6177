package org.dl4jpc.optim.internal.samediff;

import java.util.Collection;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Stream;
import org.dl4jpc.optim.internal.kernel.FusedUpdater;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.dl4jpc.optim.internal.kernel.cpu.thread.OpenMp;
import org.nd4j.autodiff.samediff.SameDiff;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.api.shape.Shape;
import org.nd4j.linalg.learning.GradientUpdater;
import org.nd4j.linalg.learning.config.AdaDelta;
import org.nd4j.linalg.learning.config.IUpdater;

/**
 * One of a graph's updaters, run by the CPU kernels on the stock updater's own state. ND4J's Adam
 * would take most of a small model's step.
 */
record TunedUpdater(GradientUpdater<?> stock, FusedUpdater kernel)
    implements GradientUpdater<IUpdater> {
  /** Takes the place of each stock updater that the kernels cover. */
  @SuppressWarnings("rawtypes") // SameDiff's map.
  static void install(SameDiff graph, FusedUpdater kernel) {
    graph
        .getUpdaterMap()
        .replaceAll(
            (String name, GradientUpdater updater) ->
                isCovered(updater, kernel) ? new TunedUpdater(updater, kernel) : updater);
  }

  static void remove(SameDiff graph) {
    if (graph.getUpdaterMap() != null) {
      graph
          .getUpdaterMap()
          .replaceAll(
              (name, updater) -> updater instanceof TunedUpdater tuned ? tuned.stock() : updater);
    }
  }

  /** Only AdaDelta's state is in another order than its names. */
  private static boolean isCovered(GradientUpdater<?> updater, FusedUpdater kernel) {
    return !(updater instanceof TunedUpdater)
        && kernel.covers(updater.getConfig())
        && !(updater.getConfig() instanceof AdaDelta);
  }

  @Override
  public void applyUpdater(INDArray gradient, int iteration, int epoch) {
    Collection<INDArray> state = new TreeMap<>(stock.getState()).values();
    if (!Stream.concat(Stream.of(gradient), state.stream())
        .allMatch(array -> liesLike(array, gradient))) {
      stock.applyUpdater(gradient, iteration, epoch);
      return;
    }
    kernel.apply(
        new FusedUpdater.Terms(1, Double.POSITIVE_INFINITY, 0, 0, getConfig(), 0),
        iteration,
        epoch,
        Tensor.over(gradient, 1),
        state.stream().map(array -> Tensor.over(array, 1)).toList(),
        null);
    // The session now subtracts the update, and its next look at a variable restores the count.
    OpenMp.lower();
  }

  private static boolean liesLike(INDArray array, INDArray gradient) {
    return array.dataType() == DataType.FLOAT
        && array.rank() > 0
        && array.equalShapes(gradient)
        && array.ordering() == gradient.ordering()
        && Shape.hasDefaultStridesForShape(array);
  }

  @Override
  public IUpdater getConfig() {
    return stock.getConfig();
  }

  @Override
  public Map<String, INDArray> getState() {
    return stock.getState();
  }

  @Override
  public void setState(Map<String, INDArray> state, boolean initialize) {
    stock.setState(state, initialize);
  }

  @Override
  public void setStateViewArray(INDArray view, long[] shape, char order, boolean initialize) {
    stock.setStateViewArray(view, shape, order, initialize);
  }
}

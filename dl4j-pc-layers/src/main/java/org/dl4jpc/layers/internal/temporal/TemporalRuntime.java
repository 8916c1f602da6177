package org.dl4jpc.layers.internal.temporal;

import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.gradient.Gradient;
import org.deeplearning4j.nn.workspace.ArrayType;
import org.deeplearning4j.nn.workspace.LayerWorkspaceMgr;
import org.dl4jpc.layers.TemporalLayer;
import org.dl4jpc.layers.internal.algebra.HostMatrices;
import org.dl4jpc.layers.internal.runtime.ScoredRuntime;
import org.ejml.data.DMatrixRMaj;
import org.ejml.dense.row.CommonOps_DDRM;
import org.jspecify.annotations.Nullable;
import org.nd4j.common.primitives.Pair;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;

/** A running {@link TemporalLayer}: takes a time series apart for {@link TemporalFilter}. */
public final class TemporalRuntime extends ScoredRuntime<TemporalLayer> {
  private static final long serialVersionUID = 1L;

  /** Series are [examples, features, time]. */
  private record Filtered(
      INDArray states, INDArray predictions, INDArray energies, TemporalFilter filter) {}

  public TemporalRuntime(NeuralNetConfiguration conf, DataType dataType) {
    super(conf, dataType);
  }

  @Override
  public boolean needsLabels() {
    return false;
  }

  @Override
  public boolean passesErrors() {
    return false;
  }

  @Override
  public INDArray activate(boolean training, LayerWorkspaceMgr workspaces) {
    return workspaces.dup(ArrayType.ACTIVATIONS, filter(input, maskArray).states(), 'c');
  }

  @Override
  protected INDArray losses(boolean training, LayerWorkspaceMgr workspaces) {
    return filter(input, maskArray).energies();
  }

  public INDArray predictObservations(INDArray series, @Nullable INDArray mask) {
    return filter(series, mask).predictions();
  }

  @Override
  public Pair<Gradient, INDArray> backpropGradient(
      @Nullable INDArray unused, LayerWorkspaceMgr workspaces) {
    refuseStockFit("a state that only inference can learn");
    filter(input, maskArray)
        .filter()
        .gradients()
        .forEach(
            (key, gradient) ->
                gradientView(key).assign(HostMatrices.toArray(gradient.getDDRM(), dataType)));
    return new Pair<>(allGradients(), null);
  }

  private Filtered filter(INDArray series, @Nullable INDArray mask) {
    checkSeries(series, mask);
    TemporalLayer layer = layerConf();
    int examples = (int) series.size(0);
    int length = (int) series.size(2);
    DMatrixRMaj rows =
        HostMatrices.toHost(series.permute(0, 2, 1).dup('c').reshape('c', -1, layer.getNIn()));
    DMatrixRMaj observed = mask == null ? null : HostMatrices.toHost(mask);
    DMatrixRMaj states = new DMatrixRMaj(rows.numRows, (int) layer.getNOut());
    DMatrixRMaj predictions = new DMatrixRMaj(rows.numRows, TemporalFilter.observations(layer));
    DMatrixRMaj energies = new DMatrixRMaj(examples, 1);
    TemporalFilter filter = new TemporalFilter(layer, paramTable());
    for (int example = 0; example < examples; example++) {
      filter.reset();
      for (int time = 0; time < length; time++) {
        int row = example * length + time;
        boolean present = observed == null || observed.get(example, time) != 0;
        TemporalFilter.Step step =
            filter.advance(CommonOps_DDRM.extractRow(rows, row, null).data, present);
        System.arraycopy(
            step.state().getDDRM().data, 0, states.data, row * states.numCols, states.numCols);
        System.arraycopy(
            step.expected().getDDRM().data,
            0,
            predictions.data,
            row * predictions.numCols,
            predictions.numCols);
        energies.add(example, 0, step.energy());
      }
    }
    return new Filtered(
        asSeries(states, examples),
        asSeries(predictions, examples),
        HostMatrices.toArray(energies, dataType),
        filter);
  }

  private INDArray asSeries(DMatrixRMaj rows, int examples) {
    return HostMatrices.toArray(rows, dataType)
        .reshape('c', examples, -1, rows.numCols)
        .permute(0, 2, 1)
        .dup('c');
  }
}

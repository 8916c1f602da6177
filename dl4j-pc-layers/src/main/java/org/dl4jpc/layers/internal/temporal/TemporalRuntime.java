package org.dl4jpc.layers.internal.temporal;

import java.util.Map;
import java.util.stream.IntStream;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.gradient.Gradient;
import org.deeplearning4j.nn.workspace.LayerWorkspaceMgr;
import org.dl4jpc.layers.TemporalLayer;
import org.dl4jpc.layers.internal.algebra.HostMatrices;
import org.dl4jpc.layers.internal.runtime.SeriesRuntime;
import org.ejml.data.DMatrixRMaj;
import org.ejml.dense.row.CommonOps_DDRM;
import org.ejml.simple.SimpleMatrix;
import org.jspecify.annotations.Nullable;
import org.nd4j.common.primitives.Pair;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;

/** A running {@link TemporalLayer}: takes a time series apart for {@link TemporalFilter}. */
public final class TemporalRuntime extends SeriesRuntime<TemporalLayer> {
  private static final long serialVersionUID = 1L;

  private static final String STATE_KEY = "state";
  private static final String COVARIANCE_KEY = "covariance";

  /** Series are [examples, features, time]. */
  private record Filtered(
      INDArray states,
      INDArray predictions,
      INDArray energies,
      TemporalFilter filter,
      Map<String, INDArray> last) {}

  public TemporalRuntime(NeuralNetConfiguration conf, DataType dataType) {
    super(conf, dataType);
  }

  @Override
  public boolean passesErrors() {
    return false;
  }

  @Override
  protected SeriesResult runFrom(Map<String, INDArray> state) {
    Filtered filtered = filterInput(state);
    return new SeriesResult(filtered.states(), filtered.last());
  }

  private Filtered filterInput(Map<String, INDArray> start) {
    checkInput();
    return filter(input, presentTimes(), scoredTimes(), start);
  }

  @Override
  protected INDArray losses(boolean training, LayerWorkspaceMgr workspaces) {
    return filterInput(Map.of()).energies();
  }

  public INDArray predictObservations(INDArray series, @Nullable INDArray mask) {
    checkSeries(series, mask);
    return filter(series, mask, null, Map.of()).predictions();
  }

  @Override
  public Pair<Gradient, INDArray> backpropGradient(
      @Nullable INDArray unused, LayerWorkspaceMgr workspaces) {
    refuseStockFit("a state that only inference can learn");
    filterInput(Map.of())
        .filter()
        .gradients()
        .forEach(
            (key, gradient) ->
                gradientView(key).assign(HostMatrices.toArray(gradient.getDDRM(), dataType)));
    return new Pair<>(allGradients(), null);
  }

  private Filtered filter(
      INDArray series,
      @Nullable INDArray mask,
      @Nullable INDArray scoreMask,
      Map<String, INDArray> start) {
    TemporalLayer layer = layerConf();
    int examples = (int) series.size(0);
    int length = (int) series.size(2);
    DMatrixRMaj rows =
        HostMatrices.toHost(series.permute(0, 2, 1).dup('c').reshape('c', -1, layer.getNIn()));
    DMatrixRMaj observed = mask == null ? null : HostMatrices.toHost(mask);
    DMatrixRMaj scored = scoreMask == null ? null : HostMatrices.toHost(scoreMask);
    int units = (int) layer.getNOut();
    DMatrixRMaj means = rowsOf(start.get(STATE_KEY), examples, new SimpleMatrix(units, 1));
    DMatrixRMaj covariances =
        rowsOf(start.get(COVARIANCE_KEY), examples, SimpleMatrix.identity(units));
    DMatrixRMaj states = new DMatrixRMaj(rows.numRows, units);
    int observations = Math.toIntExact(layer.getNIn()) - layer.getControls();
    DMatrixRMaj predictions = new DMatrixRMaj(rows.numRows, observations);
    DMatrixRMaj energies = new DMatrixRMaj(examples, 1);
    TemporalFilter filter =
        new TemporalFilter(
            new TemporalFilter.Model(
                observations,
                layer.getActivationFn(),
                layer.getStateVariance(),
                layer.getObservationVariance(),
                layer.isPropagatePrecision(),
                layer.isLearnObservation()),
            paramTable());
    for (int example = 0; example < examples; example++) {
      filter.startFrom(row(means, example), row(covariances, example));
      for (int time = 0; time < length; time++) {
        int row = example * length + time;
        boolean present = observed == null || observed.get(example, time) != 0;
        TemporalFilter.Step step =
            filter.advance(
                row(rows, row), present, scored == null || scored.get(example, time) != 0);
        putRow(states, row, step.state());
        putRow(predictions, row, step.expected());
        energies.add(example, 0, step.energy());
      }
      putRow(means, example, filter.mean());
      putRow(covariances, example, filter.covariance());
    }
    return new Filtered(
        asSeries(states, examples),
        asSeries(predictions, examples),
        HostMatrices.toArray(energies, dataType),
        filter,
        Map.of(
            STATE_KEY,
            HostMatrices.toArray(means, dataType),
            COVARIANCE_KEY,
            HostMatrices.toArray(covariances, dataType)));
  }

  /** A part of the state, with a row for each example. */
  private static DMatrixRMaj rowsOf(@Nullable INDArray stored, int examples, SimpleMatrix blank) {
    if (stored != null) {
      return HostMatrices.toHost(stored);
    }
    DMatrixRMaj rows = new DMatrixRMaj(examples, blank.getNumElements());
    IntStream.range(0, examples).forEach(example -> putRow(rows, example, blank));
    return rows;
  }

  private static double[] row(DMatrixRMaj rows, int row) {
    return CommonOps_DDRM.extractRow(rows, row, null).data;
  }

  private static void putRow(DMatrixRMaj rows, int row, SimpleMatrix values) {
    System.arraycopy(values.getDDRM().data, 0, rows.data, row * rows.numCols, rows.numCols);
  }

  private INDArray asSeries(DMatrixRMaj rows, int examples) {
    return HostMatrices.toArray(rows, dataType)
        .reshape('c', examples, -1, rows.numCols)
        .permute(0, 2, 1)
        .dup('c');
  }
}

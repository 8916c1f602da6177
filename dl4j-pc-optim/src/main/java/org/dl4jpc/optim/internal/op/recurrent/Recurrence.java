package org.dl4jpc.optim.internal.op.recurrent;

import static java.util.Objects.requireNonNull;

import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.dl4jpc.optim.internal.kernel.Kernels;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.dl4jpc.optim.internal.kernel.View;
import org.dl4jpc.optim.internal.op.BufferPool;
import org.dl4jpc.optim.internal.op.Masks;
import org.dl4jpc.optim.internal.op.Op;
import org.dl4jpc.optim.internal.op.Pass;
import org.dl4jpc.optim.internal.op.Shapes;
import org.dl4jpc.optim.internal.op.Weights;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.memory.MemoryWorkspace;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;

/**
 * A recurrent layer with the features first: a {@link Cell} on W x + R h_prev + b, at each time.
 */
public final class Recurrence implements Op {
  /** What a recurrent layer keeps outside its weights. */
  public interface State {
    /** The present minibatch's, by example and time. */
    @Nullable INDArray mask();

    /**
     * Where the last segment of truncated BPTT ended, by the cell's keys; empty before the first.
     */
    Map<String, INDArray> load();

    void store(Map<String, INDArray> state);
  }

  private final State layer;
  private final Cell cell;
  private final StateTransfer transfer;
  private final Weights inputWeights;
  private final Weights recurrent;
  private final Weights bias;
  private final BufferPool buffers;
  private final Kernels kernels;
  private final List<TimeBuffer> states;
  private final List<Tensor> carried;

  private final TimeBuffer mask;

  /** The sums of one time, or their errors. */
  private final Tensor present;

  /** The errors from above at one time. */
  private final Tensor above;

  /** The errors of all times' sums, which take memory only if they must outlast a call. */
  private final Tensor keptErrors;

  private @Nullable Tensor input;
  private @Nullable Pass pass;
  private Map<String, INDArray> start = Map.of();
  private List<TimeBuffer> results = List.of();
  private boolean masked;
  private boolean first;

  public Recurrence(
      State layer,
      Cell cell,
      StateTransfer transfer,
      Weights inputWeights,
      Weights recurrent,
      Weights bias,
      BufferPool buffers) {
    this.layer = layer;
    this.cell = cell;
    this.transfer = transfer;
    this.inputWeights = inputWeights;
    this.recurrent = recurrent.rows(0, inputWeights.rows());
    this.bias = bias;
    this.buffers = buffers;
    kernels = buffers.kernels();
    states = cell.stateKeys().stream().map(key -> new TimeBuffer(kernels)).toList();
    carried = states.stream().map(state -> kernels.tensor()).toList();

    mask = new TimeBuffer(kernels);

    present = kernels.tensor();
    above = kernels.tensor();
    keptErrors = kernels.tensor();
  }

  @Override
  public long @Nullable [] fit(long[] shape, Pass newPass) {
    int units = recurrent.columns();
    pass = newPass;
    first = true;
    start = newPass.storedState() ? layer.load() : Map.of();
    boolean fits =
        shape.length == 3
            && shape[1] == inputWeights.columns()
            && start.values().stream()
                .allMatch(state -> Arrays.equals(state.shape(), new long[] {shape[0], units}));
    INDArray given = layer.mask();
    masked = given != null;
    if (!fits || (given != null && !Masks.isBinary(given, shape[0], shape[2]))) {
      return null;
    }
    if (given != null) {
      mask.resize((int) shape[2], units, (int) shape[0]);
      Masks.spread(given.reshape('c', shape[0], shape[2], 1), mask.all(), buffers);
    }
    return Shapes.with(shape, 1, (long) transfer.shown(cell) * units);
  }

  @Override
  public void forward(Tensor x, Tensor out) {
    input = x;
    Pass now = requireNonNull(pass);
    Tensor sums = buffers.take().resize(Shapes.with(x.shape(), 1, inputWeights.rows()));
    kernels.product(inputWeights.values(), false, x, false, sums);
    kernels.scaleRows(sums, null, bias.values(), sums);
    // Stock DL4J differentiates each segment as if it began from a blank state, and fixed
    // predictions match that. Moving ones need the true Jacobian, or they would not descend F.
    boolean twice = !start.isEmpty() && !now.moving();
    run(sums, start, now.differentiated() && !twice);
    int units = recurrent.columns();
    out.resize(Shapes.with(x.shape(), 1, (long) transfer.shown(cell) * units));
    for (int i = 0; i < transfer.shown(cell); i++) {
      results.get(i).copyTo(1, out.part(i * units * out.columns(), units, out.columns()), kernels);
    }
    if (first && now.storedState()) {
      storeState();
    }
    first = false;
    if (twice) {
      run(sums, Map.of(), true);
    }
    buffers.give(sums);
  }

  /** The sums hold the input's part, for all times. */
  private void run(Tensor sums, Map<String, INDArray> from, boolean differentiated) {
    int times = sums.size(2);
    for (int i = 0; i < states.size(); i++) {
      states.get(i).resize(times + 1, recurrent.columns(), sums.examples());
      INDArray state = from.get(cell.stateKeys().get(i));
      if (state == null) {
        kernels.zero(states.get(i).at(0));
      } else {
        kernels.load(state, states.get(i).at(0));
      }
    }
    results = transfer.begin(states);
    cell.begin(states, results, requireNonNull(pass), differentiated);
    for (int time = 0; time < times; time++) {
      copyTime(sums, time, present);
      if (time > 0 || !from.isEmpty()) {
        kernels.product(
            recurrent.values().asMatrix(),
            states.get(0).at(time).asMatrix(),
            true,
            present.asMatrix());
      }
      cell.forward(time, present, masked ? mask.at(time) : null);
      transfer.passOn(time);
    }
  }

  private void copyTime(Tensor series, int time, Tensor out) {
    kernels.copy(timeOf(series, time), out.resize(series.examples(), series.rows()).asMatrix());
  }

  private static View timeOf(Tensor series, int time) {
    return series.as(series.rows(), series.size(2), series.examples()).at(1, time);
  }

  private void storeState() {
    Map<String, INDArray> last = new HashMap<>();
    try (MemoryWorkspace outside = Nd4j.getMemoryManager().scopeOutOfWorkspaces()) {
      for (int i = 0; i < states.size(); i++) {
        Tensor state = states.get(i).at(states.get(i).times() - 1);
        state.setOrder('f');
        last.put(cell.stateKeys().get(i), kernels.toArray(state));
      }
    }
    layer.store(last);
  }

  @Override
  public void back(Tensor error, Tensor out) {
    backThroughTime(error, keptErrors);
    toInput(keptErrors, out);
  }

  @Override
  public void backAndLearn(Tensor error, Tensor out) {
    Tensor sumErrors = buffers.take();
    backThroughTime(error, sumErrors);
    toInput(sumErrors, out);
    writeGradients(sumErrors);
    buffers.give(sumErrors);
  }

  private void toInput(Tensor sumErrors, Tensor out) {
    kernels.product(
        inputWeights.values(), true, sumErrors, false, out.resizeLike(requireNonNull(input)));
  }

  private void backThroughTime(Tensor error, Tensor sumErrors) {
    int times = error.size(2);
    sumErrors.resize(Shapes.with(error.shape(), 1, inputWeights.rows()));
    carried.forEach(each -> kernels.zero(each.resize(error.examples(), recurrent.columns())));
    for (int time = times - 1; time >= 0; time--) {
      if (time < times - 1) {
        kernels.product(recurrent.values(), true, present, false, carried.get(0));
      }
      copyTime(error, time, above);
      transfer.join(time, above, carried);
      cell.back(time, carried, present);
      kernels.copy(present.asMatrix(), timeOf(sumErrors, time));
    }
    transfer.sentBack();
  }

  @Override
  public boolean learns() {
    return true;
  }

  @Override
  public void learn(Tensor error, boolean sent) {
    if (sent) {
      writeGradients(keptErrors);
      return;
    }
    Tensor sumErrors = buffers.take();
    backThroughTime(error, sumErrors);
    writeGradients(sumErrors);
    buffers.give(sumErrors);
  }

  private void writeGradients(Tensor sumErrors) {
    Tensor earlier = buffers.take().resize(Shapes.with(sumErrors.shape(), 1, recurrent.columns()));
    states.get(0).copyTo(0, earlier, kernels);
    kernels.product(sumErrors, false, earlier, true, recurrent.gradient());
    kernels.product(sumErrors, false, requireNonNull(input), true, inputWeights.gradient());
    kernels.sumRows(sumErrors, null, bias.gradient());
    cell.learn(sumErrors, earlier);
    buffers.give(earlier);
  }
}

package org.dl4jpc.optim.internal.predictor.step;

import static java.util.Objects.requireNonNull;

import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.deeplearning4j.nn.api.layers.RecurrentLayer;
import org.dl4jpc.optim.internal.kernel.Kernels;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.dl4jpc.optim.internal.predictor.Pass;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.memory.MemoryWorkspace;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;

/**
 * A recurrent layer with the features first: a {@link Cell} on W x + R h_prev + b, at each time.
 */
public final class Recurrence implements Step {
  private final RecurrentLayer layer;
  private final Cell cell;
  private final Passage passage;
  private final Weights inputWeights;
  private final Weights recurrent;
  private final Weights bias;
  private final Spares spares;
  private final Kernels kernels;
  private final List<Series> states;
  private final List<Tensor> carried;

  private final Series mask;

  /** The sums of all times by unit: first the input's part of them, and later their errors. */
  private final Tensor sumsByUnit;

  private @Nullable Tensor input;
  private @Nullable Pass pass;
  private Map<String, INDArray> start = Map.of();
  private List<Series> results = List.of();
  private boolean masked;
  private boolean first;

  /** The layer has the mask, and the state of truncated BPTT. */
  public Recurrence(
      RecurrentLayer layer,
      Cell cell,
      Passage passage,
      Weights inputWeights,
      Weights recurrent,
      Weights bias,
      Spares spares) {
    this.layer = layer;
    this.cell = cell;
    this.passage = passage;
    this.inputWeights = inputWeights;
    this.recurrent = recurrent.rows(0, inputWeights.rows());
    this.bias = bias;
    this.spares = spares;
    kernels = spares.kernels();
    states = cell.stateKeys().stream().map(key -> new Series(kernels)).toList();
    carried = states.stream().map(state -> kernels.tensor()).toList();

    mask = new Series(kernels);

    sumsByUnit = kernels.tensor();
  }

  @Override
  public long @Nullable [] fit(long[] shape, Pass newPass) {
    int units = recurrent.columns();
    pass = newPass;
    first = true;
    start = newPass.storedState() ? layer.rnnGetTBPTTState() : Map.of();
    boolean fits =
        shape.length == 3
            && shape[1] == inputWeights.columns()
            && start.values().stream()
                .allMatch(state -> Arrays.equals(state.shape(), new long[] {shape[0], units}));
    INDArray given = layer.getMaskArray();
    masked = given != null;
    if (!fits || (given != null && !Masks.isBinary(given, shape[0], shape[2]))) {
      return null;
    }
    if (given != null) {
      mask.resize((int) shape[2], units, (int) shape[0]);
      Masks.spread(given.reshape('c', shape[0], shape[2], 1), mask.all(), spares);
    }
    return Shapes.with(shape, 1, (long) passage.shown(cell) * units);
  }

  @Override
  public void forward(Tensor x, Tensor out) {
    input = x;
    Pass now = requireNonNull(pass);
    kernels.product(
        inputWeights.values(),
        false,
        x,
        false,
        sumsByUnit.resize(Shapes.with(x.shape(), 1, inputWeights.rows())));
    kernels.scaleRows(sumsByUnit, null, bias.values(), sumsByUnit);
    // Stock DL4J differentiates each segment as if it began from a blank state, and fixed
    // predictions match that. Moving ones need the true Jacobian, or they would not descend F.
    boolean twice = !start.isEmpty() && !now.moving();
    run(start, now.differentiated() && !twice);
    int units = recurrent.columns();
    out.resize(Shapes.with(x.shape(), 1, (long) passage.shown(cell) * units));
    for (int i = 0; i < passage.shown(cell); i++) {
      results.get(i).copyTo(1, out.part(i * units * out.columns(), units, out.columns()), kernels);
    }
    if (first && now.storedState()) {
      storeState();
    }
    first = false;
    if (twice) {
      run(Map.of(), true);
    }
  }

  private void run(Map<String, INDArray> from, boolean differentiated) {
    Series sums = new Series(spares.take());
    sums.copyFrom(sumsByUnit, kernels);
    for (int i = 0; i < states.size(); i++) {
      states.get(i).resize(sums.times() + 1, recurrent.columns(), sums.examples());
      INDArray state = from.get(cell.stateKeys().get(i));
      if (state == null) {
        kernels.zero(states.get(i).at(0));
      } else {
        kernels.load(state, states.get(i).at(0));
      }
    }
    results = passage.begin(states);
    cell.begin(states, results, differentiated);
    for (int time = 0; time < sums.times(); time++) {
      Tensor present = sums.at(time);
      if (time > 0 || !from.isEmpty()) {
        kernels.product(
            recurrent.values().asMatrix(),
            states.get(0).at(time).asMatrix(),
            true,
            present.asMatrix());
      }
      cell.forward(time, present, masked ? mask.at(time) : null);
      passage.passOn(time);
    }
    spares.give(sums.all());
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
    layer.rnnSetTBPTTState(last);
  }

  @Override
  public void back(Tensor error, Tensor out) {
    backThroughTime(error);
    kernels.product(
        inputWeights.values(), true, sumsByUnit, false, out.resizeLike(requireNonNull(input)));
  }

  private void backThroughTime(Tensor error) {
    Series sums = new Series(spares.take());
    Series errors = new Series(spares.take());
    errors.copyFrom(error, kernels);
    sums.resize(errors.times(), inputWeights.rows(), errors.examples());
    carried.forEach(each -> kernels.zero(each.resize(error.examples(), recurrent.columns())));
    for (int time = sums.times() - 1; time >= 0; time--) {
      if (time < sums.times() - 1) {
        kernels.product(recurrent.values(), true, sums.at(time + 1), false, carried.get(0));
      }
      passage.join(time, errors.at(time), carried);
      cell.back(time, carried, sums.at(time));
    }
    passage.sentBack();
    sums.copyTo(0, sumsByUnit, kernels);
    spares.give(errors.all());
    spares.give(sums.all());
  }

  @Override
  public boolean learns() {
    return true;
  }

  @Override
  public void learn(Tensor error, boolean sent) {
    if (!sent) {
      backThroughTime(error);
    }
    Tensor earlier = spares.take();
    states
        .get(0)
        .copyTo(0, earlier.resize(Shapes.with(error.shape(), 1, recurrent.columns())), kernels);
    kernels.product(sumsByUnit, false, earlier, true, recurrent.gradient());
    kernels.product(sumsByUnit, false, requireNonNull(input), true, inputWeights.gradient());
    kernels.sumRows(sumsByUnit, null, bias.gradient());
    cell.learn(sumsByUnit, earlier);
    spares.give(earlier);
  }
}

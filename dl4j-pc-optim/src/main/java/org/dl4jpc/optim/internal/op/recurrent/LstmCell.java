package org.dl4jpc.optim.internal.op.recurrent;

import java.util.List;
import org.dl4jpc.optim.internal.kernel.Kernels;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.dl4jpc.optim.internal.op.Pass;
import org.dl4jpc.optim.internal.op.Weights;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.activations.IActivation;

/**
 * c = forget ⊙ c_prev + admit ⊙ candidate, and h = emit ⊙ f(c).
 *
 * <p>Errors go back many times for one forward pass. So that leaves the factor of each way through
 * the cell, and going back is a few products.
 */
public final class LstmCell implements Cell {
  // The gates, in the order of DL4J's weights, and then the two other factors.
  private static final int CANDIDATE = 0;
  private static final int FORGET = 1;
  private static final int EMIT = 2;
  private static final int ADMIT = 3;
  private static final int INTO_MEMORY = 4;
  private static final int CARRY = 5;
  private static final int GATES = 4;
  private static final int FACTORS = 6;

  private final IActivation function;
  private final IActivation gateFunction;
  private final @Nullable Weights peepholes;
  private final Kernels kernels;
  private final TimeBuffer factors;
  private final TimeBuffer spreadPeepholes;
  private final Tensor squashed;
  private List<TimeBuffer> results = List.of();
  private List<TimeBuffer> states = List.of();
  private boolean differentiated;
  private boolean moving;

  /**
   * Past a row for each sum, the recurrent weights may have the peepholes of the last three gates.
   */
  public LstmCell(
      IActivation function, IActivation gateFunction, Weights recurrent, Kernels kernels) {
    this.function = function;
    this.gateFunction = gateFunction;
    this.kernels = kernels;
    int sums = GATES * recurrent.columns();
    peepholes = recurrent.rows() > sums ? recurrent.rows(sums, GATES - 1) : null;
    factors = new TimeBuffer(kernels);
    spreadPeepholes = new TimeBuffer(kernels);
    squashed = kernels.tensor();
  }

  @Override
  public int gates() {
    return GATES;
  }

  @Override
  public List<String> stateKeys() {
    return List.of("prevAct", "prevMem");
  }

  @Override
  public void begin(
      List<TimeBuffer> newStates,
      List<TimeBuffer> newResults,
      Pass pass,
      boolean willDifferentiate) {
    moving = pass.moving();
    results = newResults;
    states = newStates;
    differentiated = willDifferentiate;
    int units = memories().units();
    int examples = memories().examples();
    factors.resize(FACTORS * (differentiated ? memories().times() - 1 : 1), units, examples);
    if (peepholes != null) {
      spreadPeepholes.resize(GATES - 1, units, examples);
      kernels.copy(
          peepholes.values().as(GATES - 1, units).repeat(2, examples),
          spreadPeepholes.all().as(GATES - 1, units, examples));
    }
  }

  private TimeBuffer memories() {
    return states.get(1);
  }

  private Tensor factor(int time, int way) {
    return factors.at((differentiated ? FACTORS * time : 0) + way);
  }

  private static Tensor gate(Tensor sums, int gate) {
    int units = sums.rows() / GATES;
    return sums.part(gate * units * sums.columns(), units, sums.columns());
  }

  @Override
  public void forward(int time, Tensor sums, @Nullable Tensor mask) {
    Tensor before = memories().at(time);
    Tensor memory = results.get(1).at(time + 1);
    Tensor output = results.get(0).at(time + 1);
    Tensor candidate = gate(sums, CANDIDATE);
    kernels.activate(function, candidate, null, candidate, factor(time, CANDIDATE));
    kernels.multiply(open(time, sums, FORGET, before), before, memory);
    kernels.addProduct(open(time, sums, ADMIT, before), candidate, memory);
    kernels.activate(function, memory, null, squashed, factor(time, INTO_MEMORY));
    kernels.multiply(open(time, sums, EMIT, memory), squashed, output);
    if (mask != null) {
      kernels.multiply(output, mask, output);
      kernels.multiply(memory, mask, memory);
    }
    if (differentiated) {
      findFactors(time, sums, mask);
    }
  }

  /** Turns a gate's sum into its value, and leaves its slope as its factor. */
  private Tensor open(int time, Tensor sums, int which, Tensor memory) {
    Tensor gate = gate(sums, which);
    peep(which, memory, gate);
    kernels.activate(gateFunction, gate, null, gate, factor(time, which));
    return gate;
  }

  private void peep(int gate, Tensor x, Tensor sum) {
    if (peepholes != null) {
      kernels.addProduct(x, spreadPeepholes.at(gate - 1), sum);
    }
  }

  /**
   * Under a mask, fixed predictions follow DL4J, which takes f′ at the masked memory, and stops
   * errors at masked times only at the gates of the cell with peepholes.
   */
  private void findFactors(int time, Tensor gates, @Nullable Tensor mask) {
    scale(time, CANDIDATE, gate(gates, ADMIT));
    scale(time, ADMIT, gate(gates, CANDIDATE));
    scale(time, FORGET, memories().at(time));
    scale(time, EMIT, squashed);
    if (mask != null) {
      kernels.activate(
          function, results.get(1).at(time + 1), null, squashed, factor(time, INTO_MEMORY));
    }
    scale(time, INTO_MEMORY, gate(gates, EMIT));
    peep(EMIT, factor(time, EMIT), factor(time, INTO_MEMORY));
    for (int gate = 0; mask != null && (moving || peepholes != null) && gate < GATES; gate++) {
      scale(time, gate, mask);
    }
    kernels.copy(gate(gates, FORGET), factor(time, CARRY));
    peep(FORGET, factor(time, FORGET), factor(time, CARRY));
    peep(ADMIT, factor(time, ADMIT), factor(time, CARRY));
    if (mask != null && moving) {
      scale(time, CARRY, mask);
    }
  }

  private void scale(int time, int way, Tensor by) {
    Tensor factor = factor(time, way);
    kernels.multiply(factor, by, factor);
  }

  @Override
  public void back(int time, List<Tensor> errors, Tensor sumErrors) {
    Tensor error = errors.get(0);
    Tensor memoryError = errors.get(1);
    kernels.addProduct(error, factor(time, INTO_MEMORY), memoryError);
    for (int gate = 0; gate < GATES; gate++) {
      kernels.multiply(
          gate == EMIT ? error : memoryError, factor(time, gate), gate(sumErrors, gate));
    }
    kernels.multiply(memoryError, factor(time, CARRY), memoryError);
  }

  @Override
  public void learn(Tensor sumErrors, Tensor scratch) {
    int units = memories().units();
    for (int gate = FORGET; peepholes != null && gate < GATES; gate++) {
      (gate == EMIT ? results.get(1) : memories())
          .copyTo(gate == EMIT ? 1 : 0, scratch.resize(sumErrors.columns(), units), kernels);
      kernels.sumRows(
          gate(sumErrors, gate), scratch, peepholes.gradient().part((gate - 1) * units, units, 1));
    }
  }
}

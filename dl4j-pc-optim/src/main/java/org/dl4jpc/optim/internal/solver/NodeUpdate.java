package org.dl4jpc.optim.internal.solver;

import static java.util.Objects.requireNonNull;

import java.util.List;
import org.dl4jpc.optim.internal.graph.Circuit;
import org.dl4jpc.optim.internal.graph.ValueNode;
import org.dl4jpc.optim.internal.kernel.Kernels;
import org.dl4jpc.optim.internal.kernel.Sum;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.jspecify.annotations.Nullable;

/**
 * One node's part in a step of descent: where it began and which way it goes. A step can therefore
 * be tried again at another rate.
 */
public final class NodeUpdate {
  public final ValueNode node;
  private final Circuit circuit;
  private final Kernels kernels;
  private final Tensor buffer;
  private final Tensor predictionBuffer;

  private Tensor error;
  private Tensor spareError;
  private Sum direction = Sum.EMPTY;
  private @Nullable Tensor written;
  private @Nullable Tensor startError;
  private @Nullable Tensor startPrediction;

  private NodeUpdate(ValueNode node, Circuit circuit) {
    this.node = node;
    this.circuit = circuit;

    kernels = circuit.kernels();
    buffer = kernels.tensor();
    predictionBuffer = kernels.tensor();
    error = kernels.tensor();
    spareError = kernels.tensor();
  }

  /** From the inputs toward the outputs, which is the order to move in. */
  public static List<NodeUpdate> forEachNode(Circuit circuit) {

    return circuit.nodes().stream().map(node -> new NodeUpdate(node, circuit)).toList();
  }

  /** Begins a step in which the node has no direction of its own. */
  public void begin() {
    direction = Sum.EMPTY;
    written = null;
    startPrediction = null;
    startError = node.error();
    if (startError == error) {
      error = spareError;
      spareError = startError;
    }
  }

  /** Begins a step against the slope of the energy, if the node has any. */
  public void takeSlope() {
    begin();
    direction = node.slope(buffer);
  }

  public boolean hasDirection() {
    return !direction.isEmpty();
  }

  /** Makes the direction outlast the next sending of errors. A plain step saves this pass. */
  void writeDirection() {
    if (written == null && hasDirection()) {
      kernels.evaluate(direction, buffer);
      redirect(buffer);
    }
  }

  /** What the node moves against; null if it does not move. */
  @Nullable Tensor direction() {
    writeDirection();
    return written;
  }

  /** The slope, even where it is zero. Null only for a node that is wholly clamped. */
  @Nullable Tensor slopeOrZero() {
    if (!hasDirection() && node.isMovable()) {
      kernels.zero(buffer.resizeLike(node.value()));
      redirect(buffer);
    }
    return direction();
  }

  void redirect(Tensor newDirection) {
    direction = Sum.of(1, newDirection);
    written = newDirection;
  }

  /** Whether the node moves, or its parents have. */
  public boolean changesNode() {
    return hasDirection() || node.isPredictionOutdated();
  }

  /** The error that the step began with, less rate · direction. */
  public Tensor errorAfter(double rate) {
    return errorAfter(rate, Sum.EMPTY);
  }

  private Tensor errorAfter(double rate, Sum drift) {
    Sum sum = drift.plus(1, startError).plusAll(-rate, direction);
    if (sum.isEmpty()) {
      kernels.zero(error.resizeLike(node.prediction()));
    } else {
      kernels.evaluate(sum, error);
    }
    return error;
  }

  /** Takes the prediction again. A node that predicts itself must move first. */
  public void predict(double rate) {
    if (startPrediction == null && (node.isPredictionOutdated() || node.predictsItself())) {
      startPrediction = predictionBuffer;
      startPrediction.takeFrom(node.prediction());
    }
    if (node.predictsItself()) {
      node.moveTo(requireNonNull(startPrediction), errorAfter(rate));
    }
    circuit.predict(node);
  }

  /** As {@link #errorAfter}, and less all that the prediction has risen by in this step. */
  public Tensor errorAgainstPrediction(double rate) {
    // The predictions are far larger than the error, so their difference comes first.
    return errorAfter(
        rate,
        startPrediction == null
            ? Sum.EMPTY
            : Sum.of(1, startPrediction).plus(-1, node.prediction()));
  }
}

package org.dl4jpc.optim.internal.op.recurrent;

import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.dl4jpc.optim.internal.kernel.Kernels;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.dl4jpc.optim.internal.op.TimeLink;

/** A value node at each time stands between the states, and the layer gives all of them. */
public final class NodeStateTransfer implements StateTransfer {
  private final TimeLink link;
  private final Kernels kernels;
  private final List<TimeBuffer> results = new ArrayList<>();
  private final TimeBuffer given;
  private final TimeBuffer real;
  private final TimeBuffer returned;
  private List<TimeBuffer> states = List.of();

  public NodeStateTransfer(TimeLink link, Kernels kernels) {
    this.link = link;
    this.kernels = kernels;
    given = new TimeBuffer(kernels);
    real = new TimeBuffer(kernels);
    returned = new TimeBuffer(kernels);
  }

  @Override
  public int shown(Cell cell) {
    return cell.stateKeys().size();
  }

  @Override
  public List<TimeBuffer> begin(List<TimeBuffer> newStates) {
    states = newStates;
    TimeBuffer first = states.get(0);
    while (results.size() < states.size()) {
      results.add(new TimeBuffer(kernels));
    }
    results.forEach(result -> result.resize(first.times(), first.units(), first.examples()));
    returned.resize(first.times() - 1, states.size() * first.units(), first.examples());
    Optional.ofNullable(link.given()).ifPresent(tensor -> given.copyFrom(tensor, kernels));
    Optional.ofNullable(link.real()).ifPresent(tensor -> real.copyFrom(tensor, kernels));
    return results;
  }

  @Override
  public void passOn(int time) {
    for (int i = 0; i < states.size(); i++) {
      Tensor predicted = results.get(i).at(time + 1);
      Tensor state = states.get(i).at(time + 1);
      if (link.source() == TimeLink.Source.PREDICTIONS) {
        kernels.copy(predicted, state);
      } else if (link.source() == TimeLink.Source.ERRORS) {
        kernels.combine(1, predicted, 1, slice(given.at(time), i), state);
      } else if (link.real() == null) {
        kernels.copy(slice(given.at(time), i), state);
      } else {
        kernels.combine(1, slice(given.at(time), i), -1, predicted, state);
        kernels.multiply(state, slice(real.at(time), i), state);
        kernels.combine(1, state, 1, predicted, state);
      }
    }
  }

  @Override
  public void join(int time, Tensor above, List<Tensor> carried) {
    for (int i = 0; i < carried.size(); i++) {
      Tensor error = carried.get(i);
      Tensor kept = slice(returned.at(time), i);
      if (link.real() == null) {
        kernels.copy(error, kept);
      } else {
        kernels.multiply(error, slice(real.at(time), i), kept);
      }
      if (!link.isOpen()) {
        kernels.combine(1, error, -1, kept, error);
      }
      kernels.combine(1, error, 1, slice(above, i), error);
    }
  }

  @Override
  public void sentBack() {
    returned.copyTo(
        0,
        link.returned().resize(returned.examples(), returned.units(), returned.times()),
        kernels);
  }

  /** One state's rows among all. */
  private Tensor slice(Tensor all, int state) {
    int units = states.get(0).units();
    return all.part(state * units * all.columns(), units, all.columns());
  }
}

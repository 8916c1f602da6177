package org.dl4jpc.optim.internal.predictor.step;

import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.dl4jpc.optim.internal.kernel.Kernels;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.dl4jpc.optim.internal.predictor.TimeLink;

/** A value node at each time stands between the states, and the layer gives all of them. */
public final class NodePassage implements Passage {
  private final TimeLink link;
  private final Kernels kernels;
  private final List<Series> results = new ArrayList<>();
  private final Series given;
  private final Series real;
  private final Series returned;
  private List<Series> states = List.of();

  public NodePassage(TimeLink link, Kernels kernels) {
    this.link = link;
    this.kernels = kernels;
    given = new Series(kernels);
    real = new Series(kernels);
    returned = new Series(kernels);
  }

  @Override
  public int shown(Cell cell) {
    return cell.stateKeys().size();
  }

  @Override
  public List<Series> begin(List<Series> newStates) {
    states = newStates;
    Series first = states.get(0);
    while (results.size() < states.size()) {
      results.add(new Series(kernels));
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

package org.dl4jpc.optim.twin;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.function.Function;
import org.dl4jpc.optim.PcNetworks;
import org.dl4jpc.optim.PcOptimizer;
import org.dl4jpc.optim.internal.predictor.RandomState;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;

/** A wrapped network and its stock twin, which must answer every call alike. */
final class Twins {
  private static final double ROUNDING = 2e-3;

  /** Past this loss, a single update magnifies rounding without bound. */
  private static final double BLOWN_UP = 1e6;

  final Design design;
  final List<String> history = new ArrayList<>();
  Net stock;
  Net wrapped;
  private long calls;

  Twins(Design design, PcOptimizer optimizer) {
    this.design = design;
    stock = new Net(design.model().get());
    wrapped = new Net(optimizer.wrapModel(design.model().get()));
  }

  /** Makes a call on both, from the same noise, and compares the answers and then the models. */
  void ask(String name, Function<Net, Object> call) {
    history.add(name);
    calls++;
    Nd4j.getRandom().setSeed(calls);
    Object expected;
    try {
      expected = call.apply(stock);
    } catch (RuntimeException refusedByStock) {
      // DL4J cleans up little after a failure, so its twin is no guide from here on.
      throw new StockFailed(refusedByStock);
    }
    if (stock.model.score() > BLOWN_UP) {
      throw new StockFailed(new IllegalStateException("The loss has blown up."));
    }
    RandomState noiseAfter = RandomState.current();
    Nd4j.getRandom().setSeed(calls);
    assertSame(call.apply(wrapped), expected);
    assertThat(RandomState.current()).as("noise drawn").isEqualTo(noiseAfter);
    assertAlike();
  }

  void change(String name, Consumer<Net> call) {
    ask(
        name,
        net -> {
          call.accept(net);
          return null;
        });
  }

  void assertAlike() {
    assertThat(PcNetworks.isWrapped(wrapped.model)).as("still wrapped").isTrue();
    assertSame(wrapped.state(), stock.state());
    // Rounding would otherwise grow from call to call.
    Map<String, INDArray> parameters = stock.model.paramTable();
    wrapped.model.paramTable().forEach((key, value) -> value.assign(parameters.get(key)));
  }

  private static void assertSame(Object actual, Object expected) {
    if (expected instanceof INDArray array) {
      INDArray ours = (INDArray) actual;
      assertThat(ours.shape()).isEqualTo(array.shape());
      double size = array.amaxNumber().doubleValue();
      assertThat(ours.sub(array).amaxNumber().doubleValue())
          .isLessThanOrEqualTo(ROUNDING * Math.max(size, 0.01));
    } else if (expected instanceof Double number) {
      assertThat((Double) actual).isCloseTo(number, within(ROUNDING * (0.01 + Math.abs(number))));
    } else if (expected instanceof Map<?, ?> map) {
      assertThat(List.<Object>copyOf(((Map<?, ?>) actual).keySet()))
          .isEqualTo(List.copyOf(map.keySet()));
      map.forEach(
          (key, value) -> {
            try {
              assertSame(((Map<?, ?>) actual).get(key), value);
            } catch (AssertionError e) {
              throw new AssertionError(key + ": " + e.getMessage(), e);
            }
          });
    } else {
      assertThat(actual).isEqualTo(expected);
    }
  }

  /** Stock DL4J itself refused a call, or diverged. */
  static final class StockFailed extends RuntimeException {
    private static final long serialVersionUID = 1L;

    StockFailed(RuntimeException cause) {
      super(cause);
    }
  }
}

package org.dl4jpc.layers;

import java.util.Arrays;
import org.deeplearning4j.nn.api.Layer;
import org.dl4jpc.layers.internal.algebra.HostMatrices;
import org.dl4jpc.layers.internal.lateral.LateralRuntime;
import org.nd4j.linalg.api.ndarray.INDArray;

/**
 * How a network's {@link LateralLayer} answers a minibatch of signals. Arrays are the caller's.
 *
 * <pre>{@code
 * double[] times = LateralResponse.of(net.getLayer("lateral"), signals).responseTimes();
 * }</pre>
 */
public final class LateralResponse {
  private static final double LONGEST_RESPONSE = 100;

  private final INDArray signals;
  private final INDArray errors;
  private final INDArray weights;

  private LateralResponse(LateralRuntime layer, INDArray signals) {
    this.weights = layer.weights().dup();
    this.signals = signals.castTo(weights.dataType()).dup();
    this.errors = layer.steadyState(this.signals);
  }

  /**
   * Presents signals to a layer.
   *
   * @param layer the result of {@code network.getLayer(name)}
   * @param signals the layer's input, one example to a row
   * @return the response to those signals
   * @throws IllegalArgumentException if the layer is not a {@link LateralLayer}, or the signals
   *     have another width
   */
  public static LateralResponse of(Layer layer, INDArray signals) {
    if (!(layer instanceof LateralRuntime lateral)) {
      throw new IllegalArgumentException(
          "Layer \"%s\" is not a LateralLayer. Give one that is."
              .formatted(layer.getConfig().getLayerName()));
    }
    if (signals.rank() != 2 || signals.columns() != lateral.layerConf().getNIn()) {
      throw new IllegalArgumentException(
          "%s got signals of shape %s. Give rows of %d values."
              .formatted(
                  lateral.label(), Arrays.toString(signals.shape()), lateral.layerConf().getNIn()));
    }
    return new LateralResponse(lateral, signals);
  }

  /** {@return the steady-state errors x, one example to a row} */
  public INDArray errors() {
    return errors.dup();
  }

  /** {@return the predictions Wx, which are the signals less the errors} */
  public INDArray predictions() {
    return signals.sub(errors);
  }

  /**
   * {@return for each example, the time at which |s − x − Wx| has fallen to |s|/e, starting from x
   * = 0} It is 1 without lateral weights, 0 for a blank signal, and infinite if it would exceed
   * 100.
   */
  public double[] responseTimes() {
    // The residual r = s − x − Wx obeys dr/dt = −(I + W)r.
    INDArray decay =
        weights.transpose().add(HostMatrices.identity(weights.rows(), weights.dataType())).negi();
    double interval = Math.min(0.01, 0.5 / decay.norm1(0).maxNumber().doubleValue());
    INDArray propagator = exponential(decay.muli(interval));
    double[] start = logNorms(signals);
    double[] times =
        Arrays.stream(start)
            .map(size -> Double.isInfinite(size) ? 0 : Double.POSITIVE_INFINITY)
            .toArray();
    double[] before = start;
    INDArray residuals = signals;
    for (int step = 0;
        step * interval < LONGEST_RESPONSE && Arrays.stream(times).anyMatch(Double::isInfinite);
        step++) {
      residuals = residuals.mmul(propagator);
      double[] after = logNorms(residuals);
      for (int i = 0; i < times.length; i++) {
        double goal = start[i] - 1;
        if (Double.isInfinite(times[i]) && after[i] <= goal) {
          times[i] = interval * (step + (before[i] - goal) / (before[i] - after[i]));
        }
      }
      before = after;
    }
    return times;
  }

  private static double[] logNorms(INDArray rows) {
    return Arrays.stream(rows.norm2(1).toDoubleVector()).map(Math::log).toArray();
  }

  /** exp(M) by its series, for a matrix of norm ½ or less. */
  private static INDArray exponential(INDArray small) {
    INDArray term = HostMatrices.identity(small.rows(), small.dataType());
    INDArray sum = term.dup();
    for (int order = 1; order <= 12; order++) {
      term = term.mmul(small).divi(order);
      sum.addi(term);
    }
    return sum;
  }
}

package org.dl4jpc.optim.differential;

import java.util.Random;
import java.util.function.DoubleSupplier;
import java.util.function.UnaryOperator;
import java.util.stream.DoubleStream;
import org.apache.commons.lang3.ArrayUtils;
import org.deeplearning4j.nn.conf.RNNFormat;
import org.deeplearning4j.nn.conf.inputs.InputType;
import org.deeplearning4j.nn.conf.layers.BaseLayer;
import org.deeplearning4j.nn.conf.layers.Layer;
import org.deeplearning4j.nn.conf.layers.RnnOutputLayer;
import org.dl4jpc.optim.internal.dl4j.Layers;
import org.nd4j.common.util.ArrayUtil;
import org.nd4j.linalg.activations.impl.ActivationSoftmax;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.api.MultiDataSet;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.indexing.NDArrayIndex;
import org.nd4j.linalg.lossfunctions.impl.LossSparseMCXENT;

/** Draws data with ties, blank examples, dead channels, and huge and tiny values. */
final class Minibatches {
  /** What is odd about a minibatch's features. */
  enum Flavour {
    PLAIN,
    TIES,
    BLANK_EXAMPLE,
    DEAD_CHANNEL,
    HUGE,
    TINY,
    CONSTANT
  }

  /** A minibatch, and how it was made. */
  record Drawn(MultiDataSet data, Flavour flavour, String description) {}

  private final Design design;
  private final Draw draw;
  private final Random random;

  Minibatches(Design design) {
    this.design = design;
    draw = design.draw;
    random = new Random(draw.between(0, 999));
  }

  /** The labels take their shape from the output that the features give. */
  Drawn next(UnaryOperator<INDArray> output) {
    int examples = draw.between(1, design.large ? 40 : 5);
    Flavour drawn = draw.oneIn(2) ? draw.of(Flavour.values()) : Flavour.PLAIN;
    Flavour flavour =
        design.renormalises() && (drawn == Flavour.HUGE || drawn == Flavour.TINY)
            ? Flavour.PLAIN
            : drawn;
    InputType input = design.nodes.get(0).type();
    INDArray features =
        features(ArrayUtils.insert(0, shapeOf(input), examples), flavour)
            .dup(draw.oneIn(6) ? 'f' : 'c');
    INDArray labels = labels(output.apply(features).shape());
    INDArray featureMask =
        input instanceof InputType.InputTypeRecurrent series
                && draw.oneIn(3)
                && design.keepsMasksInStep()
            ? mask(examples, series.getTimeSeriesLength())
            : null;
    INDArray labelMask =
        !draw.oneIn(3) || labels.rank() == 4
            ? null
            : labels.rank() == 3
                ? mask(examples, labels.size(timesFirst() ? 1 : 2))
                : filled(
                    () -> random.nextInt(3) > 0 ? 1 : 0,
                    examples,
                    draw.oneIn(3)
                            && !(((BaseLayer) design.last().conf()).getActivationFn()
                                instanceof ActivationSoftmax)
                        ? labels.size(1)
                        : 1);
    return new Drawn(
        new org.nd4j.linalg.dataset.MultiDataSet(features, labels, featureMask, labelMask),
        flavour,
        "%d examples, %s, order %s, masks %s and %s"
            .formatted(examples, flavour, features.ordering(), featureMask, labelMask)
            .replace("\n", ""));
  }

  private static long[] shapeOf(InputType type) {
    return type instanceof InputType.InputTypeRecurrent series
        ? series.getFormat() == RNNFormat.NWC
            ? new long[] {series.getTimeSeriesLength(), series.getSize()}
            : new long[] {series.getSize(), series.getTimeSeriesLength()}
        : type.getShape(false);
  }

  private INDArray filled(DoubleSupplier values, long... shape) {
    return Nd4j.createFromArray(
            DoubleStream.generate(values).limit(ArrayUtil.prodLong(shape)).toArray())
        .reshape(shape)
        .castTo(design.type);
  }

  private INDArray features(long[] shape, Flavour flavour) {
    if (design.embedded) {
      shape[1] = 1;
      return filled(() -> random.nextInt(Design.INDICES), shape);
    }
    INDArray values =
        filled(
            () ->
                switch (flavour) {
                  case TIES -> random.nextInt(3) - 1;
                  case CONSTANT -> 0.5;
                  case HUGE -> random.nextGaussian() * 300;
                  case TINY -> random.nextGaussian() * 1e-7;
                  default -> random.nextGaussian();
                },
            shape);
    if (flavour == Flavour.BLANK_EXAMPLE) {
      values.get(NDArrayIndex.interval(0, 1)).assign(0);
    } else if (flavour == Flavour.DEAD_CHANNEL) {
      values.get(NDArrayIndex.all(), NDArrayIndex.interval(0, 1)).assign(0);
    }
    return values;
  }

  private boolean timesFirst() {
    return design.last().conf() instanceof RnnOutputLayer series
        && series.getRnnDataFormat() == RNNFormat.NWC;
  }

  private INDArray labels(long[] shape) {
    int axis = timesFirst() ? 2 : 1;
    if (Layers.lossOf((Layer) design.last().conf()) instanceof LossSparseMCXENT) {
      long[] one = shape.clone();
      one[axis] = 1;
      return filled(() -> random.nextInt((int) shape[axis]), one);
    }
    INDArray shares = filled(() -> 0.1 + random.nextDouble(), shape);
    return shares.div(shares.sum(true, axis));
  }

  /** Padding at the end, at the start, or anywhere. Each example keeps a time. */
  private INDArray mask(int examples, long times) {
    int place = draw.between(0, 2);
    double[][] mask = new double[examples][(int) times];
    for (double[] row : mask) {
      int kept = 1 + random.nextInt(row.length);
      for (int i = 0; i < kept; i++) {
        row[place == 0 ? i : place == 1 ? row.length - 1 - i : random.nextInt(row.length)] = 1;
      }
    }
    return Nd4j.createFromArray(mask).castTo(design.type);
  }
}

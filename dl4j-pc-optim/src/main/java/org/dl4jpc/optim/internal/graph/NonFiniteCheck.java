package org.dl4jpc.optim.internal.graph;

import java.util.List;
import java.util.Optional;
import org.dl4jpc.optim.internal.kernel.Kernels;
import org.dl4jpc.optim.internal.kernel.Scalar;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.dl4jpc.optim.internal.predictor.LossPredictor;
import org.dl4jpc.optim.internal.predictor.ParameterGradient;
import org.dl4jpc.optim.internal.predictor.Target;
import org.dl4jpc.optim.report.InferenceException;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;

/** Finds where NaN or infinity entered a circuit, and words the errors. */
public final class NonFiniteCheck {
  private final List<Stage> stages;

  private final Kernels kernels;

  NonFiniteCheck(List<Stage> stages, Kernels kernels) {

    this.stages = stages;
    this.kernels = kernels;
  }

  /** Adds to a scalar so that it is not finite if any input or label is not. */
  public void addData(Scalar probe) {
    for (Stage stage : stages) {
      INDArray labels = labels(stage);
      if (stage.part.kind() == Part.Kind.INPUT) {
        probe.checkFinite(stage.value());
      } else if (labels != null) {
        probe.addSum(0, labels);
      }
    }
  }

  /**
   * Throws for the first fault in the data or in the feed-forward pass, if there is one.
   *
   * @param lossMayBeInfinite whether to let pass a likelihood that has underflowed, as backprop
   *     does
   */
  public void checkFeedForward(boolean lossMayBeInfinite) {
    for (int place = 0; place < stages.size(); place++) {
      Stage stage = stages.get(place);
      INDArray labels = labels(stage);
      if (stage.part.kind() == Part.Kind.INPUT && !isFinite(stage.value())) {
        throw badData(
            stage.part.has(Trait.HOLDS_LABELS) ? "labels" : "features",
            firstReader(place),
            "input \"" + stage.part.name() + "\"");
      }
      if (labels != null && !isFinite(labels)) {
        throw badData("labels", stage.part.name(), "the feed-forward pass");
      }
    }
    for (Stage stage : stages) {
      if (stage.part.kind() == Part.Kind.OUTPUT
          ? stage.hasLoss() && !hasSoundLoss(stage, lossMayBeInfinite)
          : !isFinite(stage.value())) {
        throw new InferenceException(
            "NaN or infinity appeared",
            0,
            stage.part.name(),
            "the feed-forward pass",
            stage
                .part
                .component()
                .explainNonFinite()
                .orElse(
                    "Scale the data down, or lower the learning rate and go back to an earlier"
                        + " checkpoint."));
      }
    }
  }

  /** The first layer whose gradient is not finite. */
  public Optional<String> layerWithBadGradient() {
    return stages.stream()
        .filter(
            stage ->
                stage.part.isTrainable()
                    && !stage.predictor().gradient().stream()
                        .map(ParameterGradient::view)
                        .allMatch(view -> Double.isFinite(view.norm2Number().doubleValue())))
        .map(stage -> stage.part.name())
        .findFirst();
  }

  /** The cause and remedy for such a gradient, unless it is the size of the numbers. */
  public Optional<String> causeOfBadGradient() {
    return stages.stream()
        .flatMap(
            stage ->
                stage
                    .part
                    .component()
                    .explainNonFinite()
                    .map(cause -> "Look at \"%s\". %s".formatted(stage.part.name(), cause))
                    .stream())
        .findFirst();
  }

  private boolean hasSoundLoss(Stage output, boolean mayBeInfinite) {
    Scalar loss = kernels.scalar();
    ((LossPredictor) output.predictor()).addLoss(1, loss);
    double value = loss.read();
    return mayBeInfinite ? !Double.isNaN(value) : Double.isFinite(value);
  }

  private String firstReader(int place) {
    return stages.stream()
        .map(stage -> stage.part)
        .filter(part -> part.inputs().contains(place))
        .findFirst()
        .orElse(stages.get(place).part)
        .name();
  }

  private static InferenceException badData(String what, String layer, String detail) {
    return new InferenceException(
        "The " + what + " hold NaN or infinity, found",
        0,
        layer,
        detail,
        "Clean the data, masked padding included, or skip this minibatch.");
  }

  private static @Nullable INDArray labels(Stage stage) {
    Target target = stage.part.target();
    return target == null ? null : target.labels();
  }

  private static boolean isFinite(Tensor tensor) {
    return isFinite(tensor.flat());
  }

  public static boolean isFinite(INDArray values) {
    return Double.isFinite(values.castTo(DataType.DOUBLE).mul(0).sumNumber().doubleValue());
  }
}

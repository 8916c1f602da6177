package org.dl4jpc.optim;

import static java.util.Objects.requireNonNull;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import java.util.Arrays;
import java.util.Map;
import java.util.Optional;
import org.deeplearning4j.nn.api.Model;
import org.dl4jpc.optim.internal.guard.Liveness;
import org.dl4jpc.optim.internal.network.PcNetwork;
import org.dl4jpc.optim.internal.query.ClampedRun;
import org.dl4jpc.optim.report.InferenceReport;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.memory.MemoryWorkspace;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;

/**
 * Clamps any inputs, outputs or value nodes of a wrapped network, and relaxes the rest. It changes
 * no parameter, and applies no dropout.
 *
 * <pre>{@code
 * INDArray causes = Inference.on(net).clamp("image", images).run().value("causes");
 * }</pre>
 *
 * <p>Nodes go by their layers' names, and a MultiLayerNetwork's input is named "input". An input
 * that is not clamped relaxes under a flat prior. The free units of an output take its prediction.
 */
public final class Inference {
  private final ClampedRun run;
  private final PcNetwork network;
  private final DataType type;
  private PcOptimizer optimizer;

  private Inference(Model network) {
    this.network = PcNetworks.requireWrapped(network);
    run = new ClampedRun(this.network);
    type = network.params().dataType();
    optimizer = PcNetworks.requireOptimizer(network);
  }

  /** Starts with nothing clamped, and with the network's own settings. */
  public static Inference on(Model network) {
    return new Inference(network);
  }

  /** Relaxes with other settings than the network trains with, such as more steps. */
  @CanIgnoreReturnValue
  public Inference using(PcOptimizer settings) {
    optimizer = requireNonNull(settings, "settings");
    return this;
  }

  /** Holds all of a node at the given values. */
  @CanIgnoreReturnValue
  public Inference clamp(String name, INDArray values) {
    run.clamp(name, new ClampedRun.Held(finiteCopy(name, values), null));
    return this;
  }

  /**
   * Holds a node's units where the mask is 1, and frees them where it is 0. The values of free
   * units are not read, and may be NaN.
   */
  @CanIgnoreReturnValue
  public Inference clamp(String name, INDArray values, INDArray mask) {
    if (!mask.equalShapes(values)) {
      throw new IllegalArgumentException(
          "The mask for \"%s\" has shape %s. Give it the shape of the values, %s."
              .formatted(name, Arrays.toString(mask.shape()), Arrays.toString(values.shape())));
    }
    INDArray ones = ownCopy(name, mask);
    if (ones.mul(ones.rsub(1)).norm1Number().doubleValue() != 0) {
      throw new IllegalArgumentException(
          "The mask for \"%s\" holds other values than 0 and 1. Give 1 to clamp a unit, and 0 to free it."
              .formatted(name));
    }
    if (ones.minNumber().doubleValue() == 1) {
      return clamp(name, values);
    }
    // Multiplying by the mask would keep a NaN.
    double[] kept = ones.data().asDouble();
    double[] given = values.castTo(DataType.DOUBLE).dup('c').data().asDouble();
    Arrays.setAll(kept, i -> kept[i] == 1 ? given[i] : 0);
    INDArray held = Nd4j.createFromArray(kept).reshape(values.shape());
    run.clamp(name, new ClampedRun.Held(finiteCopy(name, held), ones));
    return this;
  }

  /** Gives the free units of an input or a LatentLayer their starting values; zeros unless set. */
  @CanIgnoreReturnValue
  public Inference start(String name, INDArray values) {
    run.start(name, finiteCopy(name, values));
    return this;
  }

  /**
   * Relaxes all that is free.
   *
   * @throws IllegalArgumentException if the rule is neither {@link Rule#STRICT} nor {@link
   *     Rule#INCREMENTAL}, the solver is {@link Solver#WAVE}, a clamp has the wrong shape, or
   *     nothing is left to infer
   * @throws org.deeplearning4j.exception.DL4JInvalidInputException if an input does not fit
   */
  public Result run() {
    if (optimizer.rule() != Rule.STRICT && optimizer.rule() != Rule.INCREMENTAL) {
      throw new IllegalArgumentException(
          "Inference with clamped nodes moves values, which the rule %s does not. Call using(...) with STRICT settings."
              .formatted(optimizer.rule()));
    }
    if (optimizer.blockNodes() && !network.recipe().blockNodes()) {
      throw new IllegalArgumentException(
          "blockNodes is set, but inference runs on the network's own nodes. Wrap the network with"
              + " that setting, or remove it.");
    }
    Optional<Double> variance = network.trainer().outputVariance();
    return new Result(run.run(circuit -> optimizer.recipe().clampedRelaxation(circuit, variance)));
  }

  /** It must outlive any workspace that the caller has open. */
  private INDArray ownCopy(String name, INDArray values) {
    Liveness.checkArray("The values for \"" + name + "\"", values);
    try (MemoryWorkspace outside = Nd4j.getMemoryManager().scopeOutOfWorkspaces()) {
      return values.castTo(type).dup('c');
    }
  }

  private INDArray finiteCopy(String name, INDArray values) {
    INDArray copy = ownCopy(name, values);
    if (copy.rank() < 2
        || copy.isEmpty()
        || !Double.isFinite(copy.mul(0).sumNumber().doubleValue())) {
      throw new IllegalArgumentException(
          "The values for \"%s\", of shape %s, must be finite and have one example to a row. Reshape or clean them."
              .formatted(name, Arrays.toString(values.shape())));
    }
    return copy;
  }

  /** The relaxed state. Each array that it returns is a new one. */
  public static final class Result {
    private final ClampedRun.State state;

    private Result(ClampedRun.State state) {
      this.state = state;
    }

    /** The values of an input, value node or output. */
    public INDArray value(String name) {
      return lookUp(state.values(), name);
    }

    /** The values less their predictions. A free input or a LatentLayer is predicted to be zero. */
    public INDArray error(String name) {
      return lookUp(state.errors(), name);
    }

    /** The energy, for each example on average. */
    public double energy() {
      return state.report().energy();
    }

    /** The steps taken, and whether they converged. */
    public InferenceReport report() {
      return state.report();
    }

    private static INDArray lookUp(Map<String, INDArray> arrays, String name) {
      INDArray found = arrays.get(name);
      if (found == null) {
        throw new IllegalArgumentException(
            "The network has no input, output or value node named \"%s\". Use one of %s."
                .formatted(name, arrays.keySet()));
      }
      return found.dup();
    }
  }
}

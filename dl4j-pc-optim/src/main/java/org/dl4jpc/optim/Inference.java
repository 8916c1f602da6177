package org.dl4jpc.optim;

import static java.util.Objects.requireNonNull;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.SplittableRandom;
import org.deeplearning4j.nn.api.Model;
import org.dl4jpc.optim.internal.dl4j.ClosedArrays;
import org.dl4jpc.optim.internal.dl4j.query.ClampedRun;
import org.dl4jpc.optim.internal.dl4j.query.InferenceQuery;
import org.dl4jpc.optim.internal.dl4j.training.PcNetwork;
import org.dl4jpc.optim.internal.graph.Circuit;
import org.dl4jpc.optim.internal.rule.Relaxation;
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
 *
 * <p>Keep it to run it again, as in a control loop: it keeps its buffers, and sees the network's
 * present weights. Each call replaces the earlier one for that name. It is not thread-safe.
 */
public final class Inference {
  private final ClampedRun run;
  private final PcNetwork network;
  private final DataType type;
  private PcOptimizer optimizer;
  private SplittableRandom seeds;

  private Inference(Model network) {
    this.network = PcNetworks.requireWrapped(network);
    run = new ClampedRun(this.network);
    type = network.params().dataType();
    optimizer = PcNetworks.requireOptimizer(network);
    seeds = new SplittableRandom(network.conf().getSeed());
  }

  /**
   * Starts with nothing clamped, and with the network's own settings.
   *
   * @param network a wrapped network
   * @return a query with nothing clamped
   * @throws IllegalArgumentException if the network is not wrapped
   */
  public static Inference on(Model network) {
    return new Inference(network);
  }

  /**
   * Relaxes with other settings than the network trains with, such as more steps.
   *
   * @param settings settings whose rule moves values
   * @return this query
   */
  @CanIgnoreReturnValue
  public Inference using(PcOptimizer settings) {
    optimizer = requireNonNull(settings, "settings");
    return this;
  }

  /**
   * Starts the noise of {@link Solver#LANGEVIN} anew. Unless set, it starts from the network's
   * seed. Each run draws further on.
   *
   * @param seed any number
   * @return this query
   */
  @CanIgnoreReturnValue
  public Inference seed(long seed) {
    seeds = new SplittableRandom(seed);
    return this;
  }

  /**
   * Holds all of a node at the given values.
   *
   * @param name the name of an input, a value node or an output
   * @param values finite numbers in the node's shape, with the examples first; they are copied
   * @return this query
   * @throws IllegalArgumentException if the name is unknown, or an array does not have the stated
   *     form
   */
  @CanIgnoreReturnValue
  public Inference clamp(String name, INDArray values) {
    run.query().clamp(name, new InferenceQuery.Held(finiteCopy(name, values), null));
    return this;
  }

  /**
   * Holds a node's units where the mask is 1, and frees them where it is 0. The values of free
   * units are not read, and may be NaN.
   *
   * @param name the name of an input, a value node or an output
   * @param values finite numbers in the node's shape, with the examples first; they are copied
   * @param mask zeros and ones, in the shape of the values
   * @return this query
   * @throws IllegalArgumentException if the name is unknown, or an array does not have the stated
   *     form
   */
  @CanIgnoreReturnValue
  public Inference clamp(String name, INDArray values, INDArray mask) {
    if (!mask.equalShapes(values)) {
      throw new IllegalArgumentException(
          "The mask for \"%s\" has shape %s. Give it the shape of the values, %s."
              .formatted(name, Arrays.toString(mask.shape()), Arrays.toString(values.shape())));
    }
    double[] ones = numbersOf(name, mask);
    if (Arrays.stream(ones).anyMatch(one -> one != 0 && one != 1)) {
      throw new IllegalArgumentException(
          "The mask for \"%s\" holds other values than 0 and 1. Give 1 to clamp a unit, and 0 to free it. For real weights on an output, call weigh."
              .formatted(name));
    }
    if (Arrays.stream(ones).allMatch(one -> one == 1)) {
      return clamp(name, values);
    }
    // Multiplying by the mask would keep a NaN.
    double[] kept = numbersOf(name, values);
    Arrays.setAll(kept, i -> ones[i] == 1 ? kept[i] : 0);
    run.query()
        .clamp(
            name,
            new InferenceQuery.Held(
                finiteArray(name, kept, values.shape()), finiteArray(name, ones, values.shape())));
    return this;
  }

  /**
   * Takes a node's clamp away, and an output's weights.
   *
   * @param name the name of an input, a value node or an output
   * @return this query
   */
  @CanIgnoreReturnValue
  public Inference release(String name) {
    run.query().release(name);
    return this;
  }

  /**
   * Multiplies the precision of an output's errors, as attention does. The output must be clamped,
   * or be a SelfPredictionLayer.
   *
   * @param output the name of an input, a value node or an output
   * @param weights zero or more, with a row for each example, and one column or one for each unit
   * @return this query
   * @throws IllegalArgumentException if the name is not an output's, or a weight is negative or not
   *     finite
   */
  @CanIgnoreReturnValue
  public Inference weigh(String output, INDArray weights) {
    double[] factors = numbersOf(output, weights);
    if (weights.rank() != 2
        || !Arrays.stream(factors).allMatch(factor -> factor >= 0 && Double.isFinite(factor))) {
      throw new IllegalArgumentException(
          "The weights for \"%s\", of shape %s, are not a matrix of finite numbers, zero or more. Give one, with a row for each example."
              .formatted(output, Arrays.toString(weights.shape())));
    }
    run.query().weigh(output, finiteArray(output, factors, weights.shape()));
    return this;
  }

  /**
   * Gives the free units of an input or a LatentLayer their starting values; zeros unless set.
   *
   * @param name the name of an input, a value node or an output
   * @param values finite numbers in the node's shape, with the examples first; they are copied
   * @return this query
   * @throws IllegalArgumentException if the name is unknown, or an array does not have the stated
   *     form
   */
  @CanIgnoreReturnValue
  public Inference start(String name, INDArray values) {
    run.query().start(name, finiteCopy(name, values));
    return this;
  }

  /**
   * Relaxes all that is free.
   *
   * @return the state at which inference stopped
   * @throws IllegalArgumentException if the rule moves no values, the solver is {@link
   *     Solver#WAVE}, a clamp or a weight has the wrong shape, {@link Rule#ERROR_BASED} meets a
   *     clamped hidden node, or nothing is left to infer
   * @throws org.deeplearning4j.exception.DL4JInvalidInputException if an input does not fit
   */
  public Result run() {
    return results(1).get(0);
  }

  /**
   * Draws samples from one chain for each example, with the settings' steps before each. The free
   * units of a GaussianOutputLayer get noise of their own, and any other output is its prediction.
   *
   * @param count 1 or more
   * @return one state for each sample, in the order in which they were drawn
   * @throws IllegalArgumentException if the solver is not {@link Solver#LANGEVIN}, or as {@link
   *     #run} does
   */
  public List<Result> sample(int count) {
    if (!optimizer.solver().equals(Optional.of(Solver.LANGEVIN))) {
      throw new IllegalArgumentException(
          "Only the solver LANGEVIN draws samples, and the settings are %s. Call using(...) with that solver."
              .formatted(optimizer));
    }
    if (count < 1) {
      throw new IllegalArgumentException(
          "The count of samples is %d. Give 1 or more.".formatted(count));
    }
    return results(count);
  }

  private List<Result> results(int count) {
    for (Rule.Setting placing :
        List.of(Rule.Setting.BLOCK_NODES, Rule.Setting.TIME_NODES, Rule.Setting.NODES)) {
      if (optimizer.get(placing).isPresent()
          && !optimizer.get(placing).equals(PcNetworks.requireOptimizer(network).get(placing))) {
        throw new IllegalArgumentException(
            placing.key()
                + " is set, but inference runs on the network's own nodes. Wrap the network with"
                + " that setting, or remove it.");
      }
    }
    return run
        .run(new Method(optimizer.recipe(), network.trainer().outputVariance()), count, seeds)
        .stream()
        .map(Result::new)
        .toList();
  }

  /** A copy, with the last axis fastest. */
  private static double[] numbersOf(String name, INDArray values) {
    ClosedArrays.checkArray("The values for \"" + name + "\"", values);
    if (values.isEmpty() || values.length() == 0) {
      return new double[0];
    }
    return (values.dataType().isFPType() ? values : values.castTo(DataType.DOUBLE))
        .dup('c')
        .data()
        .asDouble();
  }

  private INDArray finiteCopy(String name, INDArray values) {
    return finiteArray(name, numbersOf(name, values), values.shape());
  }

  /** It must outlive any workspace that the caller has open. */
  private INDArray finiteArray(String name, double[] numbers, long[] shape) {
    double largest = type == DataType.FLOAT ? Float.MAX_VALUE : Double.MAX_VALUE;
    if (shape.length < 2
        || numbers.length == 0
        || !Arrays.stream(numbers).allMatch(number -> Math.abs(number) <= largest)) {
      throw new IllegalArgumentException(
          "The values for \"%s\", of shape %s, must be finite and have one example to a row. Reshape or clean them."
              .formatted(name, Arrays.toString(shape)));
    }
    try (MemoryWorkspace outside = Nd4j.getMemoryManager().scopeOutOfWorkspaces()) {
      return Nd4j.create(numbers, shape, type);
    }
  }

  private record Method(SettingsRecipe recipe, Optional<Double> reachedVariance)
      implements ClampedRun.Method {
    @Override
    public Relaxation on(Circuit circuit) {
      return recipe.clampedRelaxation(circuit, reachedVariance);
    }
  }

  /** The relaxed state. Each array that it returns is a new one. */
  public static final class Result {
    private final ClampedRun.State state;

    private Result(ClampedRun.State state) {
      this.state = state;
    }

    /**
     * {@return the values of an input, value node or output}
     *
     * @param name the name of an input, a value node or an output
     * @throws IllegalArgumentException if the network has nothing of that name
     */
    public INDArray value(String name) {
      return lookUp(state.values(), name);
    }

    /**
     * {@return the values less their predictions} A free input or a LatentLayer is predicted to be
     * zero.
     *
     * @param name the name of an input, a value node or an output
     * @throws IllegalArgumentException if the network has nothing of that name
     */
    public INDArray error(String name) {
      return lookUp(state.errors(), name);
    }

    /** {@return the energy, for each example on average} */
    public double energy() {
      return state.report().energy();
    }

    /** {@return the steps taken, and whether they converged} */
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

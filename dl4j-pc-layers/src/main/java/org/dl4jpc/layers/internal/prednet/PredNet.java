package org.dl4jpc.layers.internal.prednet;

import static java.util.Objects.requireNonNull;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.BiFunction;
import java.util.function.Supplier;
import org.dl4jpc.layers.internal.prednet.Tape.Node;
import org.nd4j.linalg.activations.IActivation;
import org.nd4j.linalg.activations.impl.ActivationReLU;
import org.nd4j.linalg.activations.impl.ActivationSigmoid;
import org.nd4j.linalg.activations.impl.ActivationTanH;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.ops.transforms.Transforms;
import org.nd4j.shade.guava.base.Suppliers;

/** PredNet's states, from one frame to the next (Lotter, Kreiman and Cox 2017). */
public final class PredNet {
  /** A frame's size, and the channels of each level's representation from the bottom up. */
  public record Sizes(int height, int width, int channels, List<Integer> levels) {}

  /** A convolution. Its weights and bias have the keys "W" and "b", followed by its name. */
  public record Convolution(String name, int inputs, int outputs) {
    public long fanIn() {
      return (long) inputs * Tape.KERNEL * Tape.KERNEL;
    }
  }

  private static final int GATES = 4;
  private static final IActivation RELU = new ActivationReLU();
  private static final IActivation SIGMOID = new ActivationSigmoid();
  private static final IActivation TANH = new ActivationTanH();

  private final Tape tape;
  private final Map<String, Node> parameters;
  private final Node[] representations;
  private final Node[] memories;
  private final Node[] errors;
  private final List<INDArray> predicted = new ArrayList<>();
  private final Supplier<INDArray> deadChannels = Suppliers.memoize(this::findDeadChannels);

  PredNet(Sizes sizes, Tape tape, Map<String, Node> parameters, long examples, DataType type) {
    this.tape = tape;
    this.parameters = parameters;
    List<Integer> levels = sizes.levels();
    BiFunction<Integer, Integer, Node> blank =
        (level, channels) ->
            new Node(
                Nd4j.zeros(
                    type, examples, channels, sizes.height() >> level, sizes.width() >> level));
    representations = new Node[levels.size()];
    memories = new Node[levels.size()];
    errors = new Node[levels.size()];
    Arrays.setAll(representations, level -> blank.apply(level, levels.get(level)));
    Arrays.setAll(memories, level -> blank.apply(level, levels.get(level)));
    Arrays.setAll(errors, level -> blank.apply(level, 2 * targetChannels(sizes, level)));
  }

  public static List<Convolution> convolutions(Sizes sizes) {
    List<Integer> levels = sizes.levels();
    List<Convolution> all = new ArrayList<>();
    for (int level = 0; level < levels.size(); level++) {
      int own = levels.get(level);
      int above = level + 1 < levels.size() ? levels.get(level + 1) : 0;
      int targets = targetChannels(sizes, level);
      all.add(new Convolution("r" + level, 2 * targets + own + above, GATES * own));
      all.add(new Convolution("p" + level, own, targets));
      if (level > 0) {
        all.add(new Convolution("a" + level, 2 * targetChannels(sizes, level - 1), targets));
      }
    }
    return all;
  }

  private static int targetChannels(Sizes sizes, int level) {
    return level == 0 ? sizes.channels() : sizes.levels().get(level - 1);
  }

  /** All that one frame leaves for the next. */
  Map<String, Node> state() {
    Map<String, Node> state = new HashMap<>();
    forEachState((key, nodes, level) -> state.put(key, nodes[level]));
    return state;
  }

  /** Goes on from a state, unless that is empty. */
  void startFrom(Map<String, INDArray> state) {
    forEachState(
        (key, nodes, level) ->
            nodes[level] = new Node(state.getOrDefault(key, nodes[level].value)));
  }

  private interface StateVisitor {
    void visit(String key, Node[] nodes, int level);
  }

  private void forEachState(StateVisitor visitor) {
    for (int level = 0; level < errors.length; level++) {
      visitor.visit("representation" + level, representations, level);
      visitor.visit("memory" + level, memories, level);
      visitor.visit("error" + level, errors, level);
    }
  }

  /** The same for the examples whose factor is 1. The others keep their state, and predict zero. */
  Node predictAndSee(Node frame, INDArray present) {
    Map<String, Node> before = state();
    Node prediction = predictAndSee(frame);
    forEachState(
        (key, nodes, level) ->
            nodes[level] = tape.choose(present, nodes[level], requireNonNull(before.get(key))));
    return tape.choose(present, prediction, new Node(Nd4j.zerosLike(prediction.value)));
  }

  /** Predicts a frame from the earlier ones, and only then sees it. */
  Node predictAndSee(Node frame) {
    for (int level = errors.length - 1; level >= 0; level--) {
      represent(level);
    }
    Node prediction = compare(0, frame);
    predicted.add(prediction.value);
    for (int level = 1; level < errors.length; level++) {
      compare(level, tape.pool(tape.apply(RELU, convolve("a" + level, errors[level - 1]))));
    }
    return prediction;
  }

  /** Rₗ = ConvLSTM(Eₗ, Rₗ, upsampled Rₗ₊₁). */
  private void represent(int level) {
    List<Node> inputs = new ArrayList<>(List.of(errors[level], representations[level]));
    if (level + 1 < errors.length) {
      inputs.add(tape.upsample(representations[level + 1]));
    }
    List<Node> sums = tape.split(convolve("r" + level, tape.join(inputs)), GATES);
    Node kept = tape.times(tape.apply(SIGMOID, sums.get(0)), memories[level]);
    memories[level] =
        tape.plus(
            kept, tape.times(tape.apply(SIGMOID, sums.get(1)), tape.apply(TANH, sums.get(2))));
    representations[level] =
        tape.times(tape.apply(SIGMOID, sums.get(3)), tape.apply(TANH, memories[level]));
  }

  /** Âₗ = relu(conv Rₗ), which it returns, and Eₗ = relu [Aₗ − Âₗ, Âₗ − Aₗ]. */
  private Node compare(int level, Node target) {
    Node sums = convolve("p" + level, representations[level]);
    Node prediction =
        level == 0 ? tape.rectifyAndRevive(sums, deadChannels) : tape.apply(RELU, sums);
    errors[level] =
        tape.apply(
            RELU,
            tape.join(List.of(tape.minus(target, prediction), tape.minus(prediction, target))));
    return prediction;
  }

  /**
   * A channel that is black in every frame but the first, which has no loss, has no true gradient
   * ever again.
   */
  private INDArray findDeadChannels() {
    INDArray[] frames =
        predicted.stream().skip(predicted.size() > 1 ? 1 : 0).toArray(INDArray[]::new);
    return Transforms.sign(Nd4j.concat(0, frames).max(true, 0, 2, 3), false).rsubi(1);
  }

  private Node convolve(String name, Node x) {
    return tape.convolve(
        x, requireNonNull(parameters.get("W" + name)), requireNonNull(parameters.get("b" + name)));
  }
}

package org.dl4jpc.layers.internal.prednet;

import static java.util.Objects.requireNonNull;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.function.BiFunction;
import org.dl4jpc.layers.PredNetLayer;
import org.dl4jpc.layers.internal.prednet.Tape.Node;
import org.nd4j.linalg.activations.IActivation;
import org.nd4j.linalg.activations.impl.ActivationReLU;
import org.nd4j.linalg.activations.impl.ActivationSigmoid;
import org.nd4j.linalg.activations.impl.ActivationTanH;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.factory.Nd4j;

/** PredNet's states, from one frame to the next (Lotter, Kreiman and Cox 2017). */
public final class PredNet {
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

  PredNet(
      PredNetLayer layer, Tape tape, Map<String, Node> parameters, long examples, DataType type) {
    this.tape = tape;
    this.parameters = parameters;
    List<Integer> levels = layer.getLevels();
    BiFunction<Integer, Integer, Node> blank =
        (level, channels) ->
            new Node(
                Nd4j.zeros(
                    type,
                    examples,
                    channels,
                    layer.getHeight() >> level,
                    layer.getWidth() >> level));
    representations = new Node[levels.size()];
    memories = new Node[levels.size()];
    errors = new Node[levels.size()];
    Arrays.setAll(representations, level -> blank.apply(level, levels.get(level)));
    Arrays.setAll(memories, level -> blank.apply(level, levels.get(level)));
    Arrays.setAll(errors, level -> blank.apply(level, 2 * targetChannels(layer, level)));
  }

  public static List<Convolution> convolutions(PredNetLayer layer) {
    List<Integer> levels = layer.getLevels();
    List<Convolution> all = new ArrayList<>();
    for (int level = 0; level < levels.size(); level++) {
      int own = levels.get(level);
      int above = level + 1 < levels.size() ? levels.get(level + 1) : 0;
      int targets = targetChannels(layer, level);
      all.add(new Convolution("r" + level, 2 * targets + own + above, GATES * own));
      all.add(new Convolution("p" + level, own, targets));
      if (level > 0) {
        all.add(new Convolution("a" + level, 2 * targetChannels(layer, level - 1), targets));
      }
    }
    return all;
  }

  private static int targetChannels(PredNetLayer layer, int level) {
    return level == 0 ? layer.getChannels() : layer.getLevels().get(level - 1);
  }

  /** Predicts a frame from the earlier ones, and only then sees it. */
  Node predictAndSee(Node frame) {
    for (int level = errors.length - 1; level >= 0; level--) {
      represent(level);
    }
    Node prediction = compare(0, frame);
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
    Node prediction = tape.apply(RELU, convolve("p" + level, representations[level]));
    errors[level] =
        tape.apply(
            RELU,
            tape.join(List.of(tape.minus(target, prediction), tape.minus(prediction, target))));
    return prediction;
  }

  private Node convolve(String name, Node x) {
    return tape.convolve(
        x, requireNonNull(parameters.get("W" + name)), requireNonNull(parameters.get("b" + name)));
  }
}

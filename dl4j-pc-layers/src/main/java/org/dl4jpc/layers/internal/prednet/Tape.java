package org.dl4jpc.layers.internal.prednet;

import java.util.ArrayDeque;
import java.util.Arrays;
import java.util.Deque;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.activations.IActivation;
import org.nd4j.linalg.activations.impl.ActivationReLU;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.api.ops.DynamicCustomOp;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.indexing.NDArrayIndex;
import org.nd4j.linalg.ops.transforms.Transforms;
import org.nd4j.shade.guava.collect.Streams;

/**
 * The few operations on images that PredNet needs, each of which notes how to send an error back.
 * SameDiff would do this too, but it prints a line for every operation that it differentiates.
 */
final class Tape {
  static final int KERNEL = 3;

  // ND4J's arguments: kernel, stride, padding and dilation, each twice, and then the op's own.
  private static final int[] SAME_CONVOLUTION = {KERNEL, KERNEL, 1, 1, 0, 0, 1, 1, 1, 0, 1};
  private static final int[] HALVING = {2, 2, 2, 2, 0, 0, 1, 1, 0, 0, 0};

  /** An array, and the sum of the errors that have come back to it. */
  static final class Node {
    final INDArray value;
    private @Nullable INDArray error;

    Node(INDArray value) {
      this.value = value;
    }

    void receive(INDArray more) {
      error = error == null ? more : error.add(more);
    }

    INDArray error() {
      return error == null ? Nd4j.zerosLike(value) : error;
    }
  }

  private final Deque<Runnable> returns = new ArrayDeque<>();

  /** Sends on all the errors that nodes have received. */
  void sendBack() {
    returns.forEach(Runnable::run);
  }

  private Node note(INDArray value, Consumer<INDArray> back) {
    Node node = new Node(value);
    returns.push(() -> Optional.ofNullable(node.error).ifPresent(back));
    return node;
  }

  Node apply(IActivation function, Node x) {
    return note(
        function.getActivation(x.value.dup('c'), false),
        error -> x.receive(function.backprop(x.value.dup('c'), error.dup('c')).getFirst()));
  }

  /**
   * relu(x), which also passes the errors that would raise a dead channel.
   *
   * @param dead gives, once errors come back, a 1 for each such channel
   */
  Node rectifyAndRevive(Node x, Supplier<INDArray> dead) {
    Node rectified = apply(new ActivationReLU(), x);
    return note(
        rectified.value,
        error -> {
          rectified.receive(error);
          x.receive(Transforms.relu(error.neg(), false).muli(dead.get()).negi());
        });
  }

  /** The first where an example's factor is 1, and the second where it is 0. */
  Node choose(INDArray factors, Node x, Node y) {
    INDArray others = factors.rsub(1);
    return note(
        x.value.mul(factors).addi(y.value.mul(others)),
        error -> {
          x.receive(error.mul(factors));
          y.receive(error.mul(others));
        });
  }

  Node plus(Node x, Node y) {
    return note(
        x.value.add(y.value),
        error -> {
          x.receive(error);
          y.receive(error);
        });
  }

  Node minus(Node x, Node y) {
    return note(
        x.value.sub(y.value),
        error -> {
          x.receive(error);
          y.receive(error.neg());
        });
  }

  Node times(Node x, Node y) {
    return note(
        x.value.mul(y.value),
        error -> {
          x.receive(error.mul(y.value));
          y.receive(error.mul(x.value));
        });
  }

  /** The channels of all, one after another. */
  Node join(List<Node> parts) {
    return note(
        Nd4j.concat(1, parts.stream().map(part -> part.value).toArray(INDArray[]::new)),
        error -> {
          long first = 0;
          for (Node part : parts) {
            part.receive(channels(error, first, part.value.size(1)).dup('c'));
            first += part.value.size(1);
          }
        });
  }

  /** The channels, in some equal parts. */
  List<Node> split(Node x, int count) {
    long each = x.value.size(1) / count;
    List<Node> parts =
        IntStream.range(0, count)
            .mapToObj(i -> new Node(channels(x.value, i * each, each).dup('c')))
            .toList();
    returns.push(
        () -> x.receive(Nd4j.concat(1, parts.stream().map(Node::error).toArray(INDArray[]::new))));
    return parts;
  }

  private static INDArray channels(INDArray images, long first, long count) {
    return images.get(NDArrayIndex.all(), NDArrayIndex.interval(first, first + count));
  }

  /** The weights have the shape [channels out, channels in, 3, 3]. */
  Node convolve(Node x, Node weights, Node bias) {
    INDArray result =
        Nd4j.createUninitialized(
            x.value.dataType(),
            x.value.size(0),
            weights.value.size(0),
            x.value.size(2),
            x.value.size(3));
    run("conv2d", SAME_CONVOLUTION, List.of(x.value, weights.value, bias.value), List.of(result));
    return note(result, error -> runBack("conv2d_bp", SAME_CONVOLUTION, error, x, weights, bias));
  }

  /** The maximum of each 2 × 2 square. */
  Node pool(Node x) {
    INDArray result =
        Nd4j.createUninitialized(
            x.value.dataType(),
            x.value.size(0),
            x.value.size(1),
            x.value.size(2) / 2,
            x.value.size(3) / 2);
    run("maxpool2d", HALVING, List.of(x.value), List.of(result));
    return note(result, error -> runBack("maxpool2d_bp", HALVING, error, x));
  }

  /** Each pixel as a 2 × 2 square. */
  Node upsample(Node x) {
    long[] shape = x.value.shape();
    long[] squares = {shape[0], shape[1], shape[2], 2, shape[3], 2};
    return note(
        Nd4j.create(x.value.dataType(), squares, 'c')
            .addi(x.value.reshape('c', shape[0], shape[1], shape[2], 1, shape[3], 1))
            .reshape('c', shape[0], shape[1], 2 * shape[2], 2 * shape[3]),
        error -> x.receive(error.reshape('c', squares).sum(3, 5)));
  }

  private static void runBack(String name, int[] arguments, INDArray error, Node... inputs) {
    List<INDArray> values = Arrays.stream(inputs).map(input -> input.value).toList();
    List<INDArray> errors = values.stream().map(Nd4j::zerosLike).toList();
    run(name, arguments, Stream.concat(values.stream(), Stream.of(error)).toList(), errors);
    Streams.forEachPair(Arrays.stream(inputs), errors.stream(), Node::receive);
  }

  private static void run(
      String name, int[] arguments, List<INDArray> inputs, List<INDArray> outputs) {
    Nd4j.exec(
        new DynamicCustomOp(
            name,
            inputs.toArray(INDArray[]::new),
            outputs.toArray(INDArray[]::new),
            null,
            arguments));
  }
}

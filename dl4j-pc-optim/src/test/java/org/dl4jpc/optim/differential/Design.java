package org.dl4jpc.optim.differential;

import static org.dl4jpc.optim.testing.Nets.initialised;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import org.deeplearning4j.exception.DL4JException;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.nn.conf.BackpropType;
import org.deeplearning4j.nn.conf.CNN2DFormat;
import org.deeplearning4j.nn.conf.ComputationGraphConfiguration.GraphBuilder;
import org.deeplearning4j.nn.conf.InputPreProcessor;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.RNNFormat;
import org.deeplearning4j.nn.conf.graph.ElementWiseVertex;
import org.deeplearning4j.nn.conf.graph.GraphVertex;
import org.deeplearning4j.nn.conf.graph.MergeVertex;
import org.deeplearning4j.nn.conf.graph.PreprocessorVertex;
import org.deeplearning4j.nn.conf.graph.ScaleVertex;
import org.deeplearning4j.nn.conf.graph.SubsetVertex;
import org.deeplearning4j.nn.conf.graph.rnn.LastTimeStepVertex;
import org.deeplearning4j.nn.conf.inputs.InputType;
import org.deeplearning4j.nn.conf.inputs.InvalidInputTypeException;
import org.deeplearning4j.nn.conf.layers.ActivationLayer;
import org.deeplearning4j.nn.conf.layers.BaseRecurrentLayer;
import org.deeplearning4j.nn.conf.layers.CnnLossLayer;
import org.deeplearning4j.nn.conf.layers.ConvolutionLayer;
import org.deeplearning4j.nn.conf.layers.DenseLayer;
import org.deeplearning4j.nn.conf.layers.EmbeddingLayer;
import org.deeplearning4j.nn.conf.layers.EmbeddingSequenceLayer;
import org.deeplearning4j.nn.conf.layers.GlobalPoolingLayer;
import org.deeplearning4j.nn.conf.layers.Layer;
import org.deeplearning4j.nn.conf.layers.LossLayer;
import org.deeplearning4j.nn.conf.layers.OutputLayer;
import org.deeplearning4j.nn.conf.layers.RnnLossLayer;
import org.deeplearning4j.nn.conf.layers.RnnOutputLayer;
import org.deeplearning4j.nn.conf.layers.SubsamplingLayer;
import org.deeplearning4j.nn.conf.layers.misc.FrozenLayer;
import org.deeplearning4j.nn.conf.layers.recurrent.Bidirectional;
import org.deeplearning4j.nn.conf.layers.recurrent.SimpleRnn;
import org.deeplearning4j.nn.conf.layers.wrapper.BaseWrapperLayer;
import org.deeplearning4j.nn.conf.preprocessor.CnnToFeedForwardPreProcessor;
import org.nd4j.linalg.activations.IActivation;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.lossfunctions.ILossFunction;

/** A model, drawn from one list of numbers for the whole and one for each block. */
final class Design {
  /** The numbers. They make the same model each time. */
  record Numbers(List<Integer> whole, List<List<Integer>> blocks) {
    @Override
    public String toString() {
      return new Design(this) + "\nfrom " + whole + " and " + blocks;
    }
  }

  /** A layer, a vertex or the input. */
  record Node(String name, Object conf, List<Node> inputs, InputType type) {}

  static final int INDICES = 6;

  final List<Node> nodes = new ArrayList<>();
  final DataType type;
  final boolean large;
  final boolean embedded;
  final Draw draw;
  private final NeuralNetConfiguration.Builder base;
  final boolean chain;
  final int segment;

  Design(Numbers numbers) {
    draw = new Draw(numbers.whole());
    type = draw.oneIn(3) ? DataType.DOUBLE : DataType.FLOAT;
    large = draw.oneIn(20);
    base = Options.network(draw, type);
    InputType input = input();
    embedded = !(input instanceof InputType.InputTypeConvolutional) && draw.oneIn(8);
    nodes.add(new Node("in", input, List.of(), input));
    if (embedded) {
      embed();
    }
    numbers.blocks().forEach(block -> addBlock(new Draw(block)));
    addLayer(output());
    chain = nodes.stream().noneMatch(node -> node.conf() instanceof GraphVertex) && !draw.oneIn(3);
    segment =
        input instanceof InputType.InputTypeRecurrent && keepsTimes() && draw.oneIn(5)
            ? draw.between(1, 3)
            : 0;
  }

  private int size(int small, int big) {
    return draw.between(1, large ? big : small);
  }

  private InputType input() {
    return switch (draw.between(0, 4)) {
      case 0 -> InputType.feedForward(size(5, 300));
      case 1, 2 ->
          InputType.convolutional(
              size(7, 24),
              size(7, 24),
              size(3, 20),
              draw.oneIn(3) ? CNN2DFormat.NHWC : CNN2DFormat.NCHW);
      default ->
          InputType.recurrent(
              size(4, 40), size(6, 20), draw.oneIn(4) ? RNNFormat.NWC : RNNFormat.NCW);
    };
  }

  private void embed() {
    int units = size(4, 40);
    IActivation activation = Options.activation(draw);
    boolean bias = draw.oneIn(2);
    if (nodes.get(0).type() instanceof InputType.InputTypeRecurrent series) {
      nodes.set(
          0,
          new Node(
              "in",
              "indices",
              List.of(),
              InputType.recurrent(INDICES, series.getTimeSeriesLength())));
      addLayer(
          new EmbeddingSequenceLayer.Builder()
              .nIn(INDICES)
              .nOut(units)
              .inputLength((int) series.getTimeSeriesLength())
              .activation(activation)
              .hasBias(bias)
              .outputDataFormat(series.getFormat())
              .build());
    } else {
      nodes.set(0, new Node("in", "indices", List.of(), InputType.feedForward(INDICES)));
      addLayer(
          new EmbeddingLayer.Builder()
              .nIn(INDICES)
              .nOut(units)
              .activation(activation)
              .hasBias(bias)
              .build());
    }
  }

  Node last() {
    return nodes.get(nodes.size() - 1);
  }

  /** Whether a dense layer gives a row for each time of a series that an earlier layer made. */
  boolean foldsTimesIntoRows() {
    return nodes.stream()
        .skip(2)
        .anyMatch(
            node ->
                node.inputs().get(0).type() instanceof InputType.InputTypeRecurrent
                    && describe(node.conf()).contains("DenseLayer"));
  }

  /** Whether the description of some layer, wrapped or not, has a match. */
  boolean mentions(String pattern) {
    return nodes.stream()
        .map(node -> describe(node.conf()))
        .anyMatch(Pattern.compile(pattern).asPredicate());
  }

  /**
   * DL4J takes a pooled series for a series, and a vertex that joins the two writes outside its
   * arrays.
   */
  boolean mistakesPooledSeries() {
    return nodes.stream()
        .filter(node -> node.conf() instanceof GraphVertex)
        .flatMap(node -> node.inputs().stream())
        .anyMatch(
            input ->
                input.conf() instanceof GlobalPoolingLayer
                    && input.type() instanceof InputType.InputTypeRecurrent);
  }

  /** Under a window of nothing but padding, ND4J's max pooling writes outside its arrays. */
  boolean mayPoolOnlyPadding() {
    return nodes.stream()
        .anyMatch(
            node ->
                node.conf() instanceof SubsamplingLayer pooling
                    && node.inputs().get(0).type() instanceof InputType.InputTypeConvolutional image
                    && (pooling.getDilation()[0] > image.getHeight()
                        || pooling.getDilation()[1] > image.getWidth()));
  }

  /**
   * These layers change a series' length and not its mask's, and DL4J then writes past its arrays.
   */
  boolean keepsMasksInStep() {
    return !mentions("Cropping1D|ZeroPadding1D|Upsampling1D");
  }

  /** Whether truncated BPTT can cut the model's series into segments. */
  private boolean keepsTimes() {
    return last().conf() instanceof RnnOutputLayer
        && !mentions("Bidirectional|1D|LastTimeStep|GlobalPooling|Embedding");
  }

  boolean has(Class<?> kind) {
    return nodes.stream().map(Node::conf).anyMatch(kind::isInstance);
  }

  boolean isRegularised() {
    return !base.getRegularization().isEmpty() || !base.getRegularizationBias().isEmpty();
  }

  /** Such a model makes a whole step of a gradient that is all rounding. */
  boolean renormalises() {
    return base.getGradientNormalization().name().startsWith("Renormalize");
  }

  private void addBlock(Draw block) {
    Blocks layers = new Blocks(block, large ? 48 : 4);
    try {
      if (block.oneIn(4)) {
        addVertex(block);
      } else {
        addLayer(layers.after(last().type()));
      }
    } catch (IllegalStateException
        | IllegalArgumentException
        | DL4JException
        | InvalidInputTypeException doesNotFit) {
      // The model goes on without this block.
    }
  }

  private void addLayer(Layer layer) {
    InputType input = last().type();
    InputPreProcessor preprocessor = layer.getPreProcessorForInputType(input);
    InputType given = preprocessor == null ? input : preprocessor.getOutputType(input);
    layer.setNIn(given, false);
    add(layer, List.of(last()), layer.getOutputType(0, given));
  }

  private void add(Object conf, List<Node> inputs, InputType output) {
    if (Arrays.stream(output.getShape(false)).anyMatch(size -> size == 0)
        || output.arrayElementsPerExample() > 12_000) {
      throw new IllegalArgumentException("The output is empty, or too large.");
    }
    nodes.add(new Node("n" + nodes.size(), conf, inputs, output));
  }

  private void addVertex(Draw block) {
    InputType input = last().type();
    List<Node> inputs = new ArrayList<>(List.of(last()));
    int kind = block.between(0, 5);
    if (kind < 4) {
      Node[] alike =
          nodes.stream()
              .skip(embedded ? 1 : 0)
              .filter(node -> !node.name().equals(last().name()) && node.type().equals(input))
              .toArray(Node[]::new);
      if (alike.length == 0) {
        // A skip around a layer that keeps the shape.
        addLayer(new ActivationLayer(Options.activation(block)));
        inputs.add(0, last());
      } else {
        inputs.add(block.of(alike));
      }
      if (block.oneIn(2)) {
        Collections.reverse(inputs);
      }
    }
    GraphVertex vertex =
        switch (kind) {
          case 0, 1, 2 -> new ElementWiseVertex(block.of(ElementWiseVertex.Op.values()));
          case 3 -> new MergeVertex();
          case 4 -> new SubsetVertex(0, block.between(0, features(input) - 1));
          default ->
              input instanceof InputType.InputTypeConvolutional image
                  ? new PreprocessorVertex(
                      new CnnToFeedForwardPreProcessor(
                          image.getHeight(),
                          image.getWidth(),
                          image.getChannels(),
                          image.getFormat()))
                  : new LastTimeStepVertex("in");
        };
    add(
        vertex,
        inputs,
        vertex.getOutputType(0, inputs.stream().map(Node::type).toArray(InputType[]::new)));
  }

  private Layer output() {
    InputType input = last().type();
    boolean bare =
        draw.oneIn(4)
            && (has(DenseLayer.class)
                || has(ConvolutionLayer.class)
                || has(BaseRecurrentLayer.class));
    int outputs = bare ? features(input) : size(4, 40);
    ILossFunction loss = Options.loss(draw, outputs);
    IActivation activation = Options.activationFor(loss, draw);
    double kept = draw.oneIn(6) ? 0.7 : 0;
    if (input instanceof InputType.InputTypeRecurrent series) {
      return bare && series.getFormat() == RNNFormat.NCW
          ? new RnnLossLayer.Builder(loss).activation(activation).dropOut(kept).build()
          : new RnnOutputLayer.Builder(loss)
              .nOut(outputs)
              .activation(activation)
              .dropOut(kept)
              .dataFormat(series.getFormat())
              .build();
    }
    if (bare
        && input instanceof InputType.InputTypeConvolutional image
        && image.getFormat() == CNN2DFormat.NCHW) {
      return new CnnLossLayer.Builder(loss).activation(activation).dropOut(kept).build();
    }
    return bare && input instanceof InputType.InputTypeFeedForward
        ? new LossLayer.Builder(loss).activation(activation).dropOut(kept).build()
        : new OutputLayer.Builder(loss)
            .nOut(outputs)
            .activation(activation)
            .hasBias(!draw.oneIn(5))
            .dropOut(kept)
            .build();
  }

  /**
   * Call it once: the network takes the layers' configurations for its own.
   *
   * @param copyingSharedInputs whether each reader of a shared input gets a copy, since stock
   *     layers may overwrite theirs
   */
  Model build(boolean copyingSharedInputs) {
    BackpropType through = segment > 0 ? BackpropType.TruncatedBPTT : BackpropType.Standard;
    List<Node> parts = nodes.subList(1, nodes.size());
    if (chain) {
      return initialised(
          base.list(parts.stream().map(Node::conf).toArray(Layer[]::new))
              .setInputType(nodes.get(0).type())
              .overrideNinUponBuild(false)
              .backpropType(through)
              .tBPTTLength(segment > 0 ? segment : 20)
              .validateOutputLayerConfig(false)
              .build());
    }
    GraphBuilder graph = base.graphBuilder().addInputs("in").setInputTypes(nodes.get(0).type());
    for (Node node : parts) {
      String[] inputs = node.inputs().stream().map(Node::name).toArray(String[]::new);
      if (copyingSharedInputs
          && node.conf() instanceof Layer
          && parts.stream().filter(other -> other.inputs().contains(node.inputs().get(0))).count()
              > 1) {
        graph.addVertex("copy for " + node.name(), new ScaleVertex(1), inputs[0]);
        inputs[0] = "copy for " + node.name();
      }
      if (node.conf() instanceof Layer layer) {
        graph.addLayer(node.name(), layer, inputs);
      } else {
        graph.addVertex(node.name(), (GraphVertex) node.conf(), inputs);
      }
    }
    return initialised(
        graph
            .setOutputs(last().name())
            .backpropType(through)
            .tBPTTLength(segment > 0 ? segment : 20)
            .validateOutputLayerConfig(false));
  }

  @Override
  public String toString() {
    return "%s of %s, segments of %d, %s, %s %s %s, %s, miniBatch %s%n"
            .formatted(
                chain ? "Chain" : "Graph",
                type,
                segment,
                base.getIUpdater(),
                base.getRegularization(),
                base.getRegularizationBias(),
                base.getGradientNormalization(),
                base.getTrainingWorkspaceMode(),
                base.isMiniBatch())
        + nodes.stream()
            .map(
                node ->
                    "  %s%s: %s -> %s"
                        .formatted(
                            node.name(),
                            node.inputs().stream().map(Node::name).toList(),
                            describe(node.conf())
                                .replaceAll("\\w+=(null|NaN|\\[])(, )?|super=\\w+", ""),
                            node.type()))
            .collect(Collectors.joining("\n"));
  }

  private static String describe(Object conf) {
    return conf instanceof BaseWrapperLayer wrapper
        ? conf.getClass().getSimpleName() + " " + describe(wrapper.getUnderlying())
        : conf instanceof FrozenLayer frozen
            ? "FrozenLayer " + describe(frozen.getLayer())
            : conf instanceof SimpleRnn simple
                ? "SimpleRnn(%s, %s)".formatted(simple.getActivationFn(), simple.getIDropout())
                : conf instanceof Bidirectional both
                    ? "Bidirectional %s %s".formatted(both.getMode(), describe(both.getFwd()))
                    : conf instanceof Layer layer
                        ? conf.toString().replaceFirst("\\(", " with " + layer.getIDropout() + "(")
                        : conf.toString();
  }

  private static int features(InputType type) {
    return (int)
        (type instanceof InputType.InputTypeRecurrent series
            ? series.getSize()
            : type.getShape(false)[0]);
  }
}

package org.dl4jpc.examples.cli;

import java.util.Arrays;
import java.util.function.UnaryOperator;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.commons.lang3.StringUtils;
import org.apache.commons.lang3.exception.ExceptionUtils;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.nn.conf.CNN2DFormat;
import org.deeplearning4j.nn.conf.InputPreProcessor;
import org.deeplearning4j.nn.conf.RNNFormat;
import org.deeplearning4j.nn.conf.layers.BaseRecurrentLayer;
import org.deeplearning4j.nn.conf.layers.BatchNormalization;
import org.deeplearning4j.nn.conf.layers.Convolution1DLayer;
import org.deeplearning4j.nn.conf.layers.ConvolutionLayer;
import org.deeplearning4j.nn.conf.layers.DenseLayer;
import org.deeplearning4j.nn.conf.layers.DropoutLayer;
import org.deeplearning4j.nn.conf.layers.FeedForwardLayer;
import org.deeplearning4j.nn.conf.layers.Layer;
import org.deeplearning4j.nn.conf.layers.recurrent.Bidirectional;
import org.deeplearning4j.nn.conf.layers.wrapper.BaseWrapperLayer;
import org.deeplearning4j.nn.conf.preprocessor.CnnToFeedForwardPreProcessor;
import org.deeplearning4j.nn.conf.preprocessor.FeedForwardToCnnPreProcessor;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.deeplearning4j.nn.graph.vertex.impl.LayerVertex;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.dl4jpc.examples.data.ImageData;
import org.dl4jpc.examples.data.Images;
import org.dl4jpc.examples.training.Training;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.shade.guava.collect.Iterables;

/** Finds the form in which a model reads images: flat, as pictures, or row by row. */
final class InputFit {
  private InputFit() {}

  /**
   * The data with a class for each of the model's outputs, and the way to feed it. Throws if the
   * model does not fit.
   */
  static Training trainingOf(Model model, ImageData given, int batchSize, String name) {
    Reader reader = firstReader(model);
    Images.Format own = given.format();
    boolean wantsColour =
        !reader.fits(own)
            && reader.fits(new Images.Format(own.height(), own.width(), 3, own.classes()));
    ImageData images = wantsColour ? given.inColour() : given;
    Images.Format data = images.format();
    if (model instanceof ComputationGraph graph
        && (graph.getNumInputArrays() != 1 || graph.getNumOutputArrays() != 1)) {
      throw new IllegalArgumentException(
          "%s has %d inputs and %d outputs, and the data has one of each. Give a model with one of each."
              .formatted(name, graph.getNumInputArrays(), graph.getNumOutputArrays()));
    }
    UnaryOperator<INDArray> reshape = reader.reshaping(data);
    INDArray probe = reshape.apply(Nd4j.zeros(2, data.pixels()));
    long[] outputs;
    try {
      outputs = Training.output(model, probe).shape();
    } catch (RuntimeException e) {
      throw new IllegalArgumentException(
          !reader.fits(data)
              ? "%s does not fit the data: it reads %s, and the data has shape %s. Give a model for this data, or another --size."
                  .formatted(name, reader.form(data).expected(), shape(probe.shape()))
              : reader.layer() instanceof DenseLayer
                  ? "%s has layers that do not fit each other: %s. Correct its configuration."
                      .formatted(name, failingLayer(model, probe, e))
                  : "%s does not fit images of %d x %d: %s. Check that its layers fit each other, or give larger images with --size."
                      .formatted(name, data.height(), data.width(), failingLayer(model, probe, e)),
          e);
    }
    ImageData labelled = images.forOutputs((int) outputs[1]);
    if (!Arrays.equals(outputs, new long[] {2, labelled.format().classes()})) {
      throw new IllegalArgumentException(
          "%s does not fit the data: its output has shape %s, and the labels have shape [n, %d], for the classes %s. Give a model for this data."
              .formatted(
                  name,
                  shape(outputs),
                  data.classes(),
                  StringUtils.abbreviate(images.labels().toString(), 60)));
    }
    return new Training(
        labelled,
        batchSize,
        batch -> new DataSet(reshape.apply(batch.getFeatures()), batch.getLabels()));
  }

  /** DL4J's own messages seldom name the layer, so the layers are run one further each time. */
  private static String failingLayer(Model model, INDArray probe, RuntimeException failure) {
    String cause =
        StringUtils.abbreviate(
            String.valueOf(ExceptionUtils.getRootCause(failure).getMessage())
                .lines()
                .findFirst()
                .orElse("")
                .strip(),
            160);
    if (model instanceof MultiLayerNetwork chain) {
      long[] input = probe.shape();
      for (int i = 0; i < chain.getnLayers(); i++) {
        try {
          input = Iterables.getLast(chain.feedForwardToLayer(i, probe)).shape();
        } catch (RuntimeException e) {
          return "layer %d, \"%s\", cannot take the shape %s that reaches it (%s)"
              .formatted(
                  i + 1, chain.getLayer(i).conf().getLayer().getLayerName(), shape(input), cause);
        }
      }
    }
    return "a layer cannot take the shape that reaches it (" + cause + ")";
  }

  private static String shape(long[] shape) {
    return Arrays.toString(shape).replaceFirst("\\d+", "n");
  }

  /** What the model expects, and how to get there from [examples, channels, height, width]. */
  private record Form(String expected, UnaryOperator<INDArray> arrange) {
    boolean fits(long[] given) {
      return shape(given)
          .matches("\\Q" + expected.replaceAll("height|width|time", "\\\\E\\\\d+\\\\Q"));
    }
  }

  private record Reader(@Nullable Layer layer, @Nullable InputPreProcessor preprocessor) {
    /** From flat rows of pixels to the model's input. */
    UnaryOperator<INDArray> reshaping(Images.Format data) {
      UnaryOperator<INDArray> arrange = form(data).arrange();
      return flat ->
          arrange.apply(flat.reshape(flat.rows(), data.channels(), data.height(), data.width()));
    }

    boolean fits(Images.Format data) {
      return form(data).fits(reshaping(data).apply(Nd4j.zeros(2, data.pixels())).shape());
    }

    Form form(Images.Format data) {
      UnaryOperator<INDArray> flat = images -> images.reshape(images.size(0), data.pixels());
      if (preprocessor instanceof FeedForwardToCnnPreProcessor fold) {
        return new Form(
            "[n, %d]"
                .formatted(fold.getNumChannels() * fold.getInputHeight() * fold.getInputWidth()),
            flat);
      }
      if (preprocessor instanceof CnnToFeedForwardPreProcessor flatten) {
        return pictures(
            flatten.getFormat(),
            flatten.getNumChannels(),
            flatten.getInputHeight() + ", " + flatten.getInputWidth());
      }
      if (layer instanceof ConvolutionLayer convolution && !(layer instanceof Convolution1DLayer)) {
        return pictures(convolution.getCnn2dDataFormat(), convolution.getNIn(), "height, width");
      }
      long size = layer instanceof FeedForwardLayer sized ? sized.getNIn() : 0;
      if (layer instanceof BaseRecurrentLayer recurrent
          && recurrent.getRnnDataFormat() == RNNFormat.NWC) {
        return new Form("[n, time, %d]".formatted(size), Reader::rows);
      }
      boolean series = layer instanceof BaseRecurrentLayer || layer instanceof Convolution1DLayer;
      return series
          ? new Form(
              "[n, %d, time]".formatted(size), images -> rows(images).permute(0, 2, 1).dup('c'))
          : new Form("[n, %d]".formatted(size), flat);
    }

    /** Each row has its channels one after another. */
    private static INDArray rows(INDArray images) {
      return images.permute(0, 2, 1, 3).dup('c').reshape(images.size(0), images.size(2), -1);
    }

    private static Form pictures(CNN2DFormat order, long channels, String size) {
      boolean first = order == CNN2DFormat.NCHW;
      return new Form(
          "[n, " + (first ? channels + ", " + size : size + ", " + channels) + "]",
          images -> first ? images : images.permute(0, 2, 3, 1).dup('c'));
    }
  }

  /** The first layer that has a preprocessor or weights to tell its input's shape by. */
  private static Reader firstReader(Model model) {
    Stream<Reader> readers;
    if (model instanceof MultiLayerNetwork chain) {
      readers =
          IntStream.range(0, chain.getnLayers())
              .mapToObj(
                  i ->
                      new Reader(
                          inner(chain.getLayer(i).conf().getLayer()),
                          chain.getLayerWiseConfigurations().getInputPreProcess(i)));
    } else {
      ComputationGraph graph = (ComputationGraph) model;
      readers =
          Arrays.stream(graph.topologicalSortOrder())
              .mapToObj(i -> graph.getVertices()[i])
              .flatMap(
                  vertex ->
                      vertex instanceof LayerVertex holder
                          ? Stream.of(
                              new Reader(
                                  inner(holder.getLayer().conf().getLayer()),
                                  holder.getLayerPreProcessor()))
                          : Stream.empty());
    }
    return readers
        .filter(
            reader ->
                reader.preprocessor() != null
                    || (reader.layer() instanceof FeedForwardLayer
                        && !(reader.layer() instanceof BatchNormalization
                            || reader.layer() instanceof DropoutLayer)))
        .findFirst()
        .orElse(new Reader(null, null));
  }

  private static Layer inner(Layer layer) {
    if (layer instanceof Bidirectional both) {
      return inner(both.getFwd());
    }
    return layer instanceof BaseWrapperLayer wrapper ? inner(wrapper.getUnderlying()) : layer;
  }
}

package org.dl4jpc.optim.internal.dl4j.model;

import static java.util.Objects.requireNonNull;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;
import org.apache.commons.lang3.ArrayUtils;
import org.deeplearning4j.exception.DL4JInvalidInputException;
import org.deeplearning4j.nn.api.Layer;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.nn.conf.layers.ActivationLayer;
import org.deeplearning4j.nn.conf.layers.DropoutLayer;
import org.deeplearning4j.util.Convolution1DUtils;
import org.deeplearning4j.util.ConvolutionUtils;
import org.dl4jpc.optim.internal.dl4j.Models;
import org.dl4jpc.optim.internal.dl4j.Workspaces;
import org.dl4jpc.optim.internal.graph.Part;
import org.dl4jpc.optim.internal.kernel.InvalidInputException;
import org.dl4jpc.optim.internal.kernel.Kernels;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.dl4jpc.optim.internal.kernel.TensorTooLargeException;
import org.dl4jpc.optim.internal.kernel.View;
import org.dl4jpc.optim.internal.op.Pass;
import org.dl4jpc.optim.internal.predictor.GeneralLossPredictor;
import org.dl4jpc.optim.internal.predictor.Predictor;
import org.dl4jpc.optim.internal.predictor.Predictors;
import org.dl4jpc.optim.internal.predictor.TunedPredictor;
import org.jspecify.annotations.Nullable;
import org.nd4j.common.util.ArrayUtil;
import org.nd4j.linalg.api.memory.MemoryWorkspace;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.indexing.NDArrayIndex;

/**
 * A model's activations outside training, by tuned predictors. It has buffers of its own, so a
 * listener may use it in the middle of inference.
 */
public final class ForwardPass {
  /** A larger batch goes through in slices, which bounds the buffers. */
  private static final int SLICE = 128;

  private final Kernels kernels;
  private final List<Part> parts;
  private final List<@Nullable TunedPredictor> predictors = new ArrayList<>();
  private final List<Tensor> values;
  private final List<Layer> layers;

  private final boolean oneFormat;

  /**
   * Whether general predictors stand in for missing tuned ones, since DL4J's own pass would be
   * wrong.
   */
  private final boolean replacesStock;

  public ForwardPass(Model model, Kernels kernels) {
    this.kernels = kernels;
    parts = ModelReader.read(model, kernels, Workspaces.unused());

    for (Part part : parts) {
      Predictors choice = part.predictors();
      predictors.add(
          choice == null
              ? null
              : part.kind() == Part.Kind.OUTPUT ? choice.activations() : choice.tuned());
    }
    values = parts.stream().map(part -> kernels.tensor()).toList();
    layers = Models.layers(model);
    oneFormat = hasOneFormat(layers);
    replacesStock = parts.stream().anyMatch(this::overwritesSharedInput);
  }

  /**
   * Outside training, DL4J's activation layer works in place, and its dropout layer hands its input
   * on.
   */
  private boolean overwritesSharedInput(Part part) {
    return (LayerComponent.is(part, ActivationLayer.class)
            || LayerComponent.is(part, DropoutLayer.class))
        && readsSharedArray(part);
  }

  /** A preprocessor may give a view of its input. */
  private boolean readsSharedArray(Part reader) {
    int input = reader.inputs().get(0);
    return parts.stream().filter(part -> part.inputs().contains(input)).count() > 1
        || (parts.get(input).kind() == Part.Kind.PREPROCESSOR
            && readsSharedArray(parts.get(input)));
  }

  /**
   * Where neighbours differ, DL4J's {@code output} permutes between them, and its {@code fit} does
   * not.
   */
  private static boolean hasOneFormat(List<Layer> layers) {
    var confs = layers.stream().map(layer -> layer.conf().getLayer()).toList();
    return confs.stream()
                .filter(ConvolutionUtils::layerHasConvolutionLayout)
                .map(ConvolutionUtils::getFormatForLayer)
                .distinct()
                .count()
            < 2
        && confs.stream()
                .filter(Convolution1DUtils::hasRnnDataFormat)
                .map(Convolution1DUtils::getRnnFormatFromLayer)
                .distinct()
                .count()
            < 2;
  }

  /** Frees its buffers. */
  public synchronized void release() {
    kernels.release();
  }

  /**
   * The activations under some of DL4J's keys, in the current workspace. Empty if a part on the way
   * has no tuned predictor that takes the batch, under the masks that the layers have now.
   */
  public synchronized Optional<INDArray[]> run(
      INDArray[] inputs, List<String> keys, boolean masked) {
    int[] wanted = keys.stream().mapToInt(this::placeOf).toArray();
    BitSet needed = ancestorsOf(wanted);
    long examples = inputs[0].size(0);
    if (!oneFormat
        || (!replacesStock
            && needed.stream()
                .anyMatch(place -> place >= inputs.length && predictors.get(place) == null))
        || Arrays.stream(inputs)
            .anyMatch(input -> input.rank() < 2 || input.isEmpty() || input.size(0) != examples)) {
      return Optional.empty();
    }
    try {
      boolean whole =
          examples <= SLICE
              || replacesStock
              || masked
              || layers.stream().anyMatch(layer -> layer.getMaskArray() != null);
      return kernels.callNd4j(
          () ->
              (whole ? Optional.<INDArray[]>empty() : runInSlices(inputs, needed, wanted))
                  .or(() -> runWhole(inputs, needed, wanted)));
    } catch (TensorTooLargeException pastTheKernels) {
      return Optional.empty();
    } catch (InvalidInputException e) {
      throw new DL4JInvalidInputException(e.getMessage(), e);
    }
  }

  private int placeOf(String key) {
    return IntStream.range(0, parts.size())
        .filter(
            place ->
                parts.get(place).kind() != Part.Kind.PREPROCESSOR
                    && parts.get(place).key().equals(key))
        .findFirst()
        .orElseThrow();
  }

  private BitSet ancestorsOf(int[] wanted) {
    BitSet needed = new BitSet();
    Arrays.stream(wanted).forEach(needed::set);
    for (int place = needed.length() - 1; place >= 0; place = needed.previousSetBit(place - 1)) {
      parts.get(place).inputs().forEach(needed::set);
    }
    return needed;
  }

  /** Empty also where the results have a row for each time, since those do not join in order. */
  private Optional<INDArray[]> runInSlices(INDArray[] inputs, BitSet needed, int[] wanted) {
    long examples = inputs[0].size(0);
    INDArray[] joined = new INDArray[wanted.length];
    for (long first = 0; first < examples; first += SLICE) {
      long from = first;
      long end = Math.min(examples, first + SLICE);
      INDArray[] slice =
          Arrays.stream(inputs)
              .map(input -> input.get(NDArrayIndex.interval(from, end)))
              .toArray(INDArray[]::new);
      if (!predict(slice, needed)
          || Arrays.stream(wanted).anyMatch(place -> values.get(place).examples() != end - from)) {
        return Optional.empty();
      }
      for (int i = 0; i < wanted.length; i++) {
        Tensor value = values.get(wanted[i]);
        if (first == 0) {
          joined[i] =
              Nd4j.createUninitialized(
                  kernels.type(),
                  ArrayUtils.insert(0, ArrayUtils.remove(value.shape(), 0), examples),
                  'c');
        }
        View rows = Tensor.over(joined[i], 1).as(ArrayUtil.toInts(joined[i].shape()));
        kernels.copy(value.asLogical(), rows.range(0, (int) from, value.examples()));
      }
    }
    return Optional.of(joined);
  }

  private Optional<INDArray[]> runWhole(INDArray[] inputs, BitSet needed, int[] wanted) {
    return predict(inputs, needed)
        ? Optional.of(
            Arrays.stream(wanted)
                .mapToObj(place -> kernels.toArray(values.get(place)))
                .toArray(INDArray[]::new))
        : Optional.empty();
  }

  private boolean predict(INDArray[] inputs, BitSet needed) {
    Pass pass = Pass.ofOutput((int) inputs[0].size(0));
    try (MemoryWorkspace outside = Nd4j.getMemoryManager().scopeOutOfWorkspaces()) {
      for (int place = needed.nextSetBit(0); place >= 0; place = needed.nextSetBit(place + 1)) {
        TunedPredictor predictor = predictors.get(place);
        if (place < inputs.length) {
          kernels.load(inputs[place], values.get(place));
          continue;
        }
        Tensor[] read = parts.get(place).inputs().stream().map(values::get).toArray(Tensor[]::new);
        if (predictor != null) {
          predictor.begin(pass);
        }
        if (predictor != null && predictor.accepts(read)) {
          predictor.predict(read, values.get(place));
        } else if (replacesStock) {
          predictByStockCode(place, pass, read);
        } else {
          return false;
        }
      }
    }
    return true;
  }

  private void predictByStockCode(int place, Pass pass, Tensor[] read) {
    Predictor general = requireNonNull(parts.get(place).predictors()).general();
    general.begin(pass);
    if (general instanceof GeneralLossPredictor output) {
      kernels.load(output.output(read), values.get(place));
    } else {
      general.predict(read, values.get(place));
    }
  }
}

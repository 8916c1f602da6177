package org.dl4jpc.optim.internal.dl4j.model;

import java.util.Arrays;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.deeplearning4j.exception.DL4JException;
import org.deeplearning4j.exception.DL4JInvalidInputException;
import org.deeplearning4j.nn.api.Layer;
import org.deeplearning4j.nn.api.Trainable;
import org.deeplearning4j.nn.conf.layers.FeedForwardLayer;
import org.deeplearning4j.nn.conf.layers.GlobalPoolingLayer;
import org.deeplearning4j.nn.layers.recurrent.LastTimeStepLayer;
import org.dl4jpc.optim.internal.dl4j.Fields;
import org.dl4jpc.optim.internal.dl4j.Layers;
import org.dl4jpc.optim.internal.graph.NonFiniteCheck;
import org.dl4jpc.optim.internal.graph.Part;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.dl4jpc.optim.internal.predictor.Target;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.shade.guava.primitives.Doubles;

/**
 * Works out why a part has failed, so that the error blames the data only when that may be at
 * fault.
 */
final class FailureDiagnosis {
  private static final Pattern JDK = Pattern.compile("(java|jdk|sun)\\..*");
  private static final Pattern LIBRARIES =
      Pattern.compile(
          "org\\.(deeplearning4j\\.(nn|util)|nd4j|bytedeco|dl4jpc\\.(layers|optim\\.internal))\\..*");

  /** A layer holds an activation, an updater or a list of regularisations, which hold numbers. */
  private static final int DEPTH_OF_SETTINGS = 5;

  private final List<Part> parts;
  private final Part part;
  private final int place;

  FailureDiagnosis(List<Part> parts, int place) {
    this.parts = parts;
    this.place = place;
    part = parts.get(place);
  }

  /** The error for an exception in the part's feed-forward pass. */
  DL4JException ofException(RuntimeException cause, Tensor[] inputs) {
    Target target = part.target();
    INDArray labels = target == null ? null : target.labels();
    String facts =
        "Layer \"%s\" failed at step 0, the feed-forward pass, on input of shape %s%s: %s. The weights are unchanged. "
            .formatted(
                part.name(),
                Arrays.stream(inputs)
                    .map(input -> Arrays.toString(input.shape()))
                    .collect(Collectors.joining(", ")),
                labels == null ? "" : " and labels of shape " + Arrays.toString(labels.shape()),
                Objects.requireNonNullElse(cause.getMessage(), cause.toString()));
    Optional<String> thrower =
        Arrays.stream(cause.getStackTrace())
            .filter(frame -> !JDK.matcher(frame.getClassName()).matches())
            .findFirst()
            .filter(frame -> !LIBRARIES.matcher(frame.getClassName()).matches())
            .map(StackTraceElement::toString);
    if (thrower.isPresent() && !(cause instanceof DL4JInvalidInputException)) {
      return new DL4JException(
          facts + "The exception comes from the model's own code: see %s.".formatted(thrower.get()),
          cause);
    }
    String remedy =
        mismatch(inputs[0].shape())
            .or(this::blankExample)
            .orElse(
                cause instanceof NullPointerException
                        || cause instanceof ClassCastException
                        || cause instanceof UnsupportedOperationException
                    ? "Check that stock DL4J can train this layer with these settings."
                    : "Check that the data fits the model.");
    return new DL4JInvalidInputException(facts + remedy, cause);
  }

  /** The cause and remedy for NaN or infinity at the part, unless it is the size of the numbers. */
  Optional<String> ofNonFinite() {
    return badSetting().or(this::badWeights).or(this::blankExample);
  }

  /** Where an earlier layer's size fixes this one's input, no data can fix a difference. */
  private Optional<String> mismatch(long[] shape) {
    Part source = parts.get(part.inputs().get(0));
    while (!hasParameters(source) && source.kind() == Part.Kind.HIDDEN) {
      source = parts.get(source.inputs().get(0));
    }
    Layer layer = LayerComponent.layerOf(part);
    if (layer == null
        || !hasParameters(part)
        || !hasParameters(source)
        || !(Layers.inside(layer).findFirst().orElseThrow().conf().getLayer()
            instanceof FeedForwardLayer conf)
        || Arrays.stream(shape).skip(1).anyMatch(size -> size == conf.getNIn())) {
      return Optional.empty();
    }
    return Optional.of(
        "Its nIn is %d, which is not what \"%s\" gives it. Correct the configuration, or leave nIn unset and call setInputType."
            .formatted(conf.getNIn(), source.name()));
  }

  private static boolean hasParameters(Part part) {
    var owner = LayerComponent.ownerOf(part);
    return owner != null && owner.numParams() > 0;
  }

  private Optional<String> badSetting() {
    Layer layer = LayerComponent.layerOf(part);
    Stream<String> names =
        layer == null
            ? settingsThatAreNaN(LayerComponent.ownerOf(part), "", 1)
            : Layers.inside(layer)
                .flatMap(
                    inner -> settingsThatAreNaN(inner.conf().getLayer(), "", DEPTH_OF_SETTINGS));
    return names
        .findFirst()
        .map("Its setting %s is NaN. Correct the configuration, and start again."::formatted);
  }

  private static Stream<String> settingsThatAreNaN(@Nullable Object value, String name, int depth) {
    if (value instanceof Double number) {
      return number.isNaN() ? Stream.of(name) : Stream.empty();
    }
    if (value == null || value instanceof INDArray || depth == 0) {
      return Stream.empty();
    }
    if (value instanceof Collection<?> several) {
      return several.stream().flatMap(each -> settingsThatAreNaN(each, name, depth - 1));
    }
    Map<String, Object> fields = new LinkedHashMap<>();
    Fields.of(value).forEach(field -> fields.put(field.getName(), Fields.read(field, value)));
    // An updater marks with NaN the number that a schedule replaces.
    return fields.entrySet().stream()
        .filter(
            field ->
                fields.get(field.getKey() + "Schedule") == null
                    && fields.get(field.getKey() + "ISchedule") == null)
        .flatMap(
            field ->
                settingsThatAreNaN(
                    field.getValue(),
                    name.isEmpty() ? field.getKey() : name + "." + field.getKey(),
                    depth - 1));
  }

  private Optional<String> badWeights() {
    Trainable owner = LayerComponent.ownerOf(part);
    return owner == null
            || owner.numParams() == 0
            || owner.paramTable(false).values().stream().allMatch(NonFiniteCheck::isFinite)
        ? Optional.empty()
        : Optional.of(
            "Its weights hold NaN or infinity. Lower the learning rate, and go back to an earlier"
                + " checkpoint.");
  }

  /** A layer that sums a series up has nothing to go by in an example that is all padding. */
  private Optional<String> blankExample() {
    for (Part earlier : parts.subList(0, place + 1)) {
      Layer layer = LayerComponent.layerOf(earlier);
      INDArray mask = layer == null ? null : layer.getMaskArray();
      if (mask != null
          && (LayerComponent.is(earlier, GlobalPoolingLayer.class)
              || layer instanceof LastTimeStepLayer)) {
        double[] kept =
            mask.reshape(mask.size(0), -1).castTo(DataType.DOUBLE).sum(1).toDoubleVector();
        int example = Doubles.indexOf(kept, 0);
        if (example >= 0) {
          return Optional.of(
              "The feature mask hides all of example %d, which leaves \"%s\" nothing to read. Remove that example, or unmask some of it."
                  .formatted(example, earlier.name()));
        }
      }
    }
    return Optional.empty();
  }
}

package org.dl4jpc.examples.cli;

import java.io.IOException;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.TreeMap;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.nn.conf.ComputationGraphConfiguration;
import org.deeplearning4j.nn.conf.MultiLayerConfiguration;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.dl4jpc.optim.internal.support.JsonDepth;
import org.nd4j.shade.guava.collect.Streams;
import org.nd4j.shade.jackson.core.JsonParseException;
import org.nd4j.shade.jackson.core.JsonParser;
import org.nd4j.shade.jackson.core.JsonToken;
import org.nd4j.shade.jackson.databind.JsonNode;
import org.nd4j.shade.jackson.databind.ObjectMapper;
import org.nd4j.shade.jackson.databind.node.ArrayNode;
import org.nd4j.shade.jackson.databind.node.TextNode;
import org.nd4j.shade.jackson.dataformat.yaml.YAMLFactory;

/** A network's configuration in JSON or YAML, as people and other tools write it. */
final class Configuration {
  private static final String CLASS_KEY = "@class";
  private static final int MOST_WARNINGS = 10;

  /** Under these, the keys are the user's names, and their order decides that of the parameters. */
  private static final Set<String> BY_NAME = Set.of("vertices", "vertexInputs");

  private static final ObjectMapper JSON =
      new ObjectMapper().enable(JsonParser.Feature.ALLOW_NON_NUMERIC_NUMBERS);

  private final JsonNode tree;

  Configuration(String text) throws IOException {
    ObjectMapper mapper =
        text.stripLeading().startsWith("{") ? JSON : new ObjectMapper(new YAMLFactory());
    JsonDepth.check(mapper.getFactory().createParser(text));
    try (JsonParser parser = mapper.getFactory().createParser(text)) {
      tree = parser.nextToken() == null ? JSON.createObjectNode() : read(parser, false);
      if (!tree.has("vertices") && !tree.has("confs")) {
        throw new IOException("it has neither \"confs\" nor \"vertices\"");
      }
      if (parser.nextToken() != null) {
        throw new JsonParseException(parser, "more follows the configuration");
      }
    }
  }

  /**
   * DL4J reads its keys only in the order in which it writes them. YAML has each class as a tag.
   */
  private static JsonNode read(JsonParser parser, boolean keepOrder) throws IOException {
    if (parser.isExpectedStartArrayToken()) {
      ArrayNode array = JSON.createArrayNode();
      while (parser.nextToken() != JsonToken.END_ARRAY) {
        array.add(read(parser, false));
      }
      return array;
    }
    if (!parser.isExpectedStartObjectToken()) {
      return Objects.requireNonNullElse(JSON.readTree(parser), JSON.nullNode());
    }
    Map<String, JsonNode> fields = keepOrder ? new LinkedHashMap<>() : new TreeMap<>();
    if (parser.canReadTypeId() && parser.getTypeId() instanceof String type) {
      fields.put(CLASS_KEY, new TextNode(type));
    }
    while (parser.nextToken() == JsonToken.FIELD_NAME) {
      String key = parser.getCurrentName();
      parser.nextToken();
      fields.put(key, read(parser, !keepOrder && BY_NAME.contains(key)));
    }
    return JSON.createObjectNode().setAll(fields);
  }

  boolean isGraph() {
    return tree.has("vertices");
  }

  /** A new, initialised network. */
  Model build() {
    Model model =
        isGraph()
            ? new ComputationGraph(ComputationGraphConfiguration.fromJson(tree.toString()))
            : new MultiLayerNetwork(MultiLayerConfiguration.fromJson(tree.toString()));
    model.init();
    return model;
  }

  /** What DL4J has passed over in silence: keys that it does not write back, and blank numbers. */
  List<String> ignoredIn(Model built) throws IOException {
    String written =
        built instanceof MultiLayerNetwork chain
            ? chain.getLayerWiseConfigurations().toJson()
            : ((ComputationGraph) built).getConfiguration().toJson();
    List<String> ignored = new ArrayList<>();
    compare("", tree, JSON.readTree(written), ignored);
    return ignored.size() <= MOST_WARNINGS
        ? ignored
        : Stream.concat(
                ignored.stream().limit(MOST_WARNINGS),
                Stream.of((ignored.size() - MOST_WARNINGS) + " more such keys."))
            .toList();
  }

  private static void compare(String place, JsonNode given, JsonNode read, List<String> ignored) {
    if (read.isNumber() && (given.isNull() || (given.isTextual() && given.asText().isBlank()))) {
      ignored.add("no value for %s, which is taken as %s. Give a number.".formatted(place, read));
    }
    for (int i = 0; given.isArray() && i < given.size(); i++) {
      compare(place + "[" + i + "]", given.get(i), read.path(i), ignored);
    }
    if (read.isObject()) {
      given
          .fields()
          .forEachRemaining(
              field -> {
                String path = (place.isEmpty() ? "" : place + ".") + field.getKey();
                if (read.has(field.getKey())) {
                  compare(path, field.getValue(), read.get(field.getKey()), ignored);
                } else if (!field.getValue().isNull()) {
                  ignored.add(
                      "the unknown key %s, which is ignored. %s"
                          .formatted(path, remedy(given, read)));
                }
              });
    }
  }

  /** A key that the object lacks is likely the one that was meant. */
  private static String remedy(JsonNode given, JsonNode read) {
    String lacking =
        Streams.stream(read.fields())
            .filter(
                field ->
                    !given.has(field.getKey())
                        && !field.getValue().isNull()
                        && field.getValue().isValueNode())
            .limit(3)
            .map(field -> field.getKey() + " is " + field.getValue())
            .collect(Collectors.joining(", "));
    return lacking.isEmpty()
        ? "Remove it."
        : "As it stands, " + lacking + ". Correct the key, or remove it.";
  }
}

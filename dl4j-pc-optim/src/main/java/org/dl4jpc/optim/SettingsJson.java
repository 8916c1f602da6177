package org.dl4jpc.optim;

import java.io.IOException;
import java.io.InputStream;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.EnumMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.apache.commons.lang3.StringUtils;
import org.dl4jpc.optim.Rule.Setting;
import org.dl4jpc.optim.internal.support.JsonDepth;
import org.nd4j.shade.jackson.core.JsonLocation;
import org.nd4j.shade.jackson.core.JsonParser;
import org.nd4j.shade.jackson.core.JsonProcessingException;
import org.nd4j.shade.jackson.databind.DeserializationFeature;
import org.nd4j.shade.jackson.databind.JsonNode;
import org.nd4j.shade.jackson.databind.ObjectMapper;
import org.nd4j.shade.jackson.databind.node.ObjectNode;

/** The JSON form of an optimizer's settings. */
final class SettingsJson {
  static final String VERSION_KEY = "formatVersion";
  static final int VERSION = 2;
  static final int MOST_BYTES = 64 * 1024;

  private static final int LONGEST_QUOTE = 60;
  private static final String RULE_KEY = "rule";
  private static final List<String> KEYS =
      Stream.concat(
              Stream.of(VERSION_KEY, RULE_KEY), Arrays.stream(Setting.values()).map(Setting::key))
          .toList();
  private static final ObjectMapper MAPPER =
      new ObjectMapper()
          .enable(JsonParser.Feature.STRICT_DUPLICATE_DETECTION)
          .enable(DeserializationFeature.FAIL_ON_TRAILING_TOKENS);

  private SettingsJson() {}

  static ObjectNode write(SettingValues settings) {
    ObjectNode json =
        MAPPER.createObjectNode().put(VERSION_KEY, VERSION).put(RULE_KEY, settings.rule().name());
    settings
        .given()
        .forEach((setting, value) -> json.set(setting.key(), MAPPER.valueToTree(value)));
    return json;
  }

  static SettingValues read(String json) {
    return read(parse(json.getBytes(StandardCharsets.UTF_8)));
  }

  static SettingValues read(Path file) throws IOException {
    try (InputStream in = Files.newInputStream(file)) {
      return read(parse(in.readNBytes(MOST_BYTES + 1)));
    } catch (NoSuchFileException e) {
      throw new IOException(file + " does not exist. Check the path.", e);
    } catch (IOException | IllegalArgumentException e) {
      throw new IOException(file + ": " + e.getMessage(), e);
    }
  }

  /** Jackson tells the encoding from the bytes, and skips a byte-order mark. */
  static JsonNode parse(byte[] bytes) {
    if (bytes.length > MOST_BYTES) {
      throw new IllegalArgumentException(
          "The settings are longer than the limit of 64 KiB. Give a JSON object of PC settings.");
    }
    try {
      JsonDepth.check(MAPPER.getFactory().createParser(bytes));
      return MAPPER.readTree(bytes);
    } catch (JsonProcessingException e) {
      JsonLocation place = e.getLocation();
      String cause = e.getOriginalMessage().replaceAll("(?s)\\s*\\(start marker.*", "");
      throw new IllegalArgumentException(
          "The settings are not valid JSON%s: %s. Correct the text."
              .formatted(
                  place == null
                      ? ""
                      : " at line " + place.getLineNr() + ", column " + place.getColumnNr(),
                  cause),
          e);
    } catch (IOException e) {
      throw new IllegalArgumentException(
          "The settings are not text: %s. Save them as UTF-8.".formatted(e.getMessage()), e);
    }
  }

  static SettingValues read(JsonNode typed) {
    JsonNode json = withUsualKeys(typed);
    checkObject(json, KEYS);
    Rule rule = name(json, RULE_KEY, Rule.class).orElse(Rule.FIXED_PREDICTION);
    Map<Setting, Object> given = new EnumMap<>(Setting.class);
    for (Setting setting : Setting.values()) {
      value(json, setting.key(), setting.type()).ifPresent(value -> given.put(setting, value));
    }
    return new SettingValues(rule, given);
  }

  /** Respells each key that differs from a known one only in its letter case or its separators. */
  private static JsonNode withUsualKeys(JsonNode typed) {
    if (!typed.isObject()) {
      return typed;
    }
    ObjectNode json = MAPPER.createObjectNode();
    typed
        .fields()
        .forEachRemaining(
            field -> {
              String key =
                  KEYS.stream()
                      .filter(known -> letters(known).equals(letters(field.getKey())))
                      .findFirst()
                      .orElse(field.getKey());
              if (json.replace(key, field.getValue()) != null) {
                throw new IllegalArgumentException(
                    "The key \"%s\" is given twice, in different spellings. Remove one."
                        .formatted(key));
              }
            });
    return json;
  }

  private static Optional<?> value(JsonNode json, String key, Class<?> type) {
    if (type.isEnum()) {
      return name(json, key, type);
    }
    if (type == List.class) {
      return field(json, key, JsonNode::isArray, "a list of names, such as [\"hidden\"]")
          .map(names -> MAPPER.convertValue(names, Object.class));
    }
    if (type == Boolean.class) {
      return field(json, key, JsonNode::isBoolean, "true or false").map(JsonNode::booleanValue);
    }
    return type == Integer.class ? wholeNumber(json, key) : number(json, key);
  }

  /** The version comes first, since a newer one explains unknown keys. */
  static void checkObject(JsonNode json, List<String> keys) {
    if (!json.isObject()) {
      throw new IllegalArgumentException(
          "The settings are not a JSON object. Write them like {\"rule\": \"STRICT\", \"steps\":"
              + " 20}.");
    }
    int version = wholeNumber(json, VERSION_KEY).orElse(VERSION);
    if (version < 1 || version > VERSION) {
      throw new IllegalArgumentException(
          "formatVersion is %d, and this release reads versions 1 to %d. %s."
              .formatted(
                  version,
                  VERSION,
                  version > VERSION ? "Upgrade dl4j-pc to read this newer format" : "Correct it"));
    }
    json.fieldNames()
        .forEachRemaining(
            key -> {
              if (!keys.contains(key)) {
                throw new IllegalArgumentException(
                    "The key \"%s\" is unknown. Use only %s."
                        .formatted(StringUtils.abbreviate(key, LONGEST_QUOTE), keys));
              }
            });
  }

  static Optional<JsonNode> field(
      JsonNode json, String key, Predicate<JsonNode> valid, String wanted) {
    if (json.hasNonNull(key) && !valid.test(json.get(key))) {
      throw new IllegalArgumentException(
          "%s is %s. Give %s."
              .formatted(
                  key, StringUtils.abbreviate(json.get(key).toString(), LONGEST_QUOTE), wanted));
    }
    return json.hasNonNull(key) ? Optional.of(json.get(key)) : Optional.empty();
  }

  private static Optional<Double> number(JsonNode json, String key) {
    return field(json, key, JsonNode::isNumber, "a number, without quotes")
        .map(JsonNode::doubleValue);
  }

  private static Optional<Integer> wholeNumber(JsonNode json, String key) {
    return field(
            json,
            key,
            value ->
                value.isNumber()
                    && value.canConvertToInt()
                    && value.doubleValue() == value.intValue(),
            "a whole number, without quotes")
        .map(JsonNode::intValue);
  }

  private static <E> Optional<E> name(JsonNode json, String key, Class<E> type) {
    List<E> constants = List.of(type.getEnumConstants());
    Function<JsonNode, Optional<E>> match =
        value ->
            constants.stream()
                .filter(constant -> letters(constant.toString()).equals(letters(value.asText())))
                .findFirst();
    return field(json, key, value -> match.apply(value).isPresent(), "one of " + constants)
        .flatMap(match);
  }

  private static String letters(String name) {
    return name.replaceAll("[-_\\s\\h]", "")
        .toUpperCase(Locale.ROOT)
        .replace("CENTERED", "CENTRED");
  }
}

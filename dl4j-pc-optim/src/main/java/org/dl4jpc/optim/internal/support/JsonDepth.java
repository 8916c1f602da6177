package org.dl4jpc.optim.internal.support;

import java.io.IOException;
import org.nd4j.shade.jackson.core.JsonParseException;
import org.nd4j.shade.jackson.core.JsonParser;
import org.nd4j.shade.jackson.core.JsonToken;

/** Refuses deep nesting, on which Jackson's tree reader and DL4J's would overflow the stack. */
public final class JsonDepth {
  private static final int MOST_LEVELS = 100;

  private JsonDepth() {}

  /** Reads the parser to its end, and closes it. */
  public static void check(JsonParser text) throws IOException {
    try (text) {
      int levels = 0;
      for (JsonToken token = text.nextToken(); token != null; token = text.nextToken()) {
        levels += token.isStructStart() ? 1 : token.isStructEnd() ? -1 : 0;
        if (levels > MOST_LEVELS) {
          throw new JsonParseException(
              text, "Values are nested past the limit of " + MOST_LEVELS + " levels");
        }
      }
    }
  }
}

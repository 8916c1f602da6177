package org.dl4jpc.report;

import java.util.LinkedHashMap;
import java.util.Map;
import java.util.stream.Stream;
import org.apache.commons.lang3.ArrayUtils;
import org.deeplearning4j.arbiter.optimize.api.ParameterSpace;
import org.deeplearning4j.arbiter.optimize.runner.CandidateInfo;
import org.deeplearning4j.arbiter.optimize.runner.CandidateStatus;
import org.dl4jpc.arbiter.PcSpace;
import org.nd4j.shade.guava.collect.Maps;

/**
 * One candidate of a search that has ended.
 *
 * @param score NaN if it failed
 * @param failure the cause, or empty
 */
record Trial(int index, double score, Map<String, Object> settings, String failure) {
  static Trial of(CandidateInfo info, ParameterSpace<?> space) {
    boolean sound =
        info.getCandidateStatus() == CandidateStatus.Complete
            && info.getScore() != null
            && Double.isFinite(info.getScore());
    return new Trial(
        info.getIndex(),
        sound ? info.getScore() : Double.NaN,
        settingsOf(info, space),
        sound ? "" : causeOf(info));
  }

  static boolean hasEnded(CandidateInfo info) {
    return info.getCandidateStatus() != CandidateStatus.Created
        && info.getCandidateStatus() != CandidateStatus.Running;
  }

  boolean succeeded() {
    return failure.isEmpty();
  }

  /** A candidate may have failed just because its settings do not go together. */
  private static Map<String, Object> settingsOf(CandidateInfo info, ParameterSpace<?> space) {
    try {
      return new LinkedHashMap<>(
          Maps.transformValues(
              info.getFlatParams() == null
                  ? Map.<String, Object>of()
                  : PcSpace.settingsAt(space, info.getFlatParams()),
              Trial::plain));
    } catch (IllegalArgumentException invalid) {
      return Map.of();
    }
  }

  private static Object plain(Object value) {
    return value instanceof Number
        ? value
        : value.getClass().isArray() ? ArrayUtils.toString(value) : value.toString();
  }

  /** The first line of a stack trace, without the classes of its exceptions. */
  private static String causeOf(CandidateInfo info) {
    return Stream.ofNullable(info.getExceptionStackTrace())
        .flatMap(String::lines)
        .map(line -> line.replaceFirst("^([\\w$]+(\\.[\\w$]+)+: )+", ""))
        .filter(line -> !line.isBlank())
        .findFirst()
        .orElse(
            info.getCandidateStatus() == CandidateStatus.Cancelled
                ? "The search ended first."
                : "It gave no finite score.");
  }
}

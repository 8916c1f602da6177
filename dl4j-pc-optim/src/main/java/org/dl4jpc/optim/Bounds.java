package org.dl4jpc.optim;

import static java.util.Objects.requireNonNull;

import java.util.List;
import java.util.function.DoublePredicate;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * The values that a setting may take.
 *
 * @param wanted ends the sentence "Give ..."
 */
record Bounds(Class<?> type, Predicate<Object> holds, String wanted) {
  static final Bounds POSITIVE =
      number(value -> value > 0 && Double.isFinite(value), "a positive, finite number");
  static final Bounds COUNT = new Bounds(Integer.class, value -> (Integer) value >= 1, "1 or more");
  static final Bounds SWITCH = new Bounds(Boolean.class, value -> true, "true or false");

  static final Bounds NAMES =
      new Bounds(
          List.class,
          value ->
              value instanceof List<?> names
                  && !names.isEmpty()
                  && names.stream().allMatch(String.class::isInstance),
          "a list of one or more names");

  static Bounds number(DoublePredicate holds, String wanted) {
    return new Bounds(Double.class, value -> holds.test((Double) value), wanted);
  }

  static Bounds anyOf(Class<? extends Enum<?>> type) {
    return new Bounds(type, value -> true, "one of " + type.getSimpleName() + "'s values");
  }

  Object checked(String key, @Nullable Object given) {
    requireNonNull(given, () -> "%s is null. Give %s.".formatted(key, wanted));
    Object value =
        type == Double.class && given instanceof Number number
            ? (Object) number.doubleValue()
            : given;
    if (!type.isInstance(value)) {
      throw new IllegalArgumentException(
          "%s is the %s %s. Give a value of the class %s."
              .formatted(key, value.getClass().getSimpleName(), value, type.getSimpleName()));
    }
    if (!holds.test(value)) {
      throw new IllegalArgumentException("%s is %s. Give %s.".formatted(key, value, wanted));
    }
    return value instanceof List<?> list ? List.copyOf(list) : value;
  }
}

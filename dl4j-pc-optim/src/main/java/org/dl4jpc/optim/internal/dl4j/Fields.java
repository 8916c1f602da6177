package org.dl4jpc.optim.internal.dl4j;

import static java.util.Objects.requireNonNull;

import java.lang.reflect.Constructor;
import java.lang.reflect.Field;
import java.lang.reflect.Modifier;
import java.util.Collection;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Objects;
import java.util.function.UnaryOperator;
import org.apache.commons.lang3.reflect.FieldUtils;
import org.jspecify.annotations.Nullable;

/** Reads DL4J's objects field by field, where they have no getters or too many to follow. */
public final class Fields {
  private static final ClassValue<Map<String, Field>> BY_NAME =
      new ClassValue<>() {
        @Override
        protected Map<String, Field> computeValue(Class<?> type) {
          return fieldsOf(type);
        }
      };

  private Fields() {}

  /** The lasting fields of an object of DL4J's or of our layers. A user's own class has none. */
  public static Collection<Field> of(Object holder) {
    return BY_NAME.get(holder.getClass()).values();
  }

  private static Map<String, Field> fieldsOf(Class<?> type) {
    Map<String, Field> fields = new LinkedHashMap<>();
    if (type.getName().matches("org\\.(deeplearning4j|nd4j|dl4jpc\\.layers)\\..*")) {
      fields.putAll(fieldsOf(type.getSuperclass()));
      for (Field field : type.getDeclaredFields()) {
        if (!Modifier.isStatic(field.getModifiers())
            && !Modifier.isTransient(field.getModifiers())) {
          field.setAccessible(true);
          fields.put(field.getName(), field);
        }
      }
    }
    return fields;
  }

  /** A field that the object is known to have, and to have set. */
  public static Object named(String name, Object holder) {
    return requireNonNull(read(requireNonNull(BY_NAME.get(holder.getClass()).get(name)), holder));
  }

  public static @Nullable Object read(Field field, Object holder) {
    try {
      return field.get(holder);
    } catch (IllegalAccessException e) {
      throw new LinkageError(field + " cannot be read.", e);
    }
  }

  /** Sets a field that the object is known to have. */
  public static void set(String name, Object holder, Object value) {
    write(requireNonNull(BY_NAME.get(holder.getClass()).get(name)), holder, value);
  }

  /**
   * A new object of the same class, each of whose fields has the original's value, passed through a
   * function.
   */
  @SuppressWarnings("unchecked") // It has the original's class.
  public static <T> T copy(T original, UnaryOperator<@Nullable Object> replace)
      throws ReflectiveOperationException {
    Constructor<?> blank = original.getClass().getDeclaredConstructor();
    blank.setAccessible(true);
    Object copy = blank.newInstance();
    for (Field field : FieldUtils.getAllFields(original.getClass())) {
      if (!Modifier.isStatic(field.getModifiers())) {
        field.setAccessible(true);
        write(field, copy, replace.apply(read(field, original)));
      }
    }
    return (T) copy;
  }

  private static void write(Field field, Object holder, @Nullable Object value) {
    try {
      field.set(holder, value);
    } catch (IllegalAccessException e) {
      throw new LinkageError(field + " cannot be set.", e);
    }
  }

  /**
   * Whether a running layer or vertex still has its configuration's settings. Some copy a few when
   * they are made, and go on by those whatever is set later.
   */
  public static boolean follows(Object running, Object conf) {
    return copiedSettings(running, conf).entrySet().stream()
        .allMatch(
            pair ->
                Objects.deepEquals(
                    plain(read(pair.getKey(), running)), plain(read(pair.getValue(), conf))));
  }

  /** A vertex and its configuration each have an enum of their own. */
  private static @Nullable Object plain(@Nullable Object value) {
    return value instanceof Enum<?> constant ? constant.name() : value;
  }

  /** Gives a new layer or vertex the settings that an older one copied when it was made. */
  public static void copyLatched(Object from, Object to, Object conf) {
    if (from.getClass() != to.getClass()) {
      return;
    }
    for (Field field : copiedSettings(from, conf).keySet()) {
      write(field, to, read(field, from));
    }
  }

  /** Each plain field of a running object, with its namesake in the configuration. */
  private static Map<Field, Field> copiedSettings(Object running, Object conf) {
    Map<Field, Field> pairs = new HashMap<>();
    for (Field field : of(running)) {
      Class<?> type = field.getType();
      Field namesake = BY_NAME.get(conf.getClass()).get(field.getName());
      if (namesake != null && (type.isPrimitive() || type.isEnum() || type == int[].class)) {
        pairs.put(field, namesake);
      }
    }
    return pairs;
  }
}

package org.dl4jpc.layers;

import static java.util.Objects.requireNonNull;

import java.io.Serializable;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import org.dl4jpc.layers.internal.algebra.HostMatrices;
import org.ejml.data.DMatrixRMaj;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.shade.jackson.annotation.JsonCreator;
import org.nd4j.shade.jackson.annotation.JsonProperty;

/**
 * Which units of a {@link SelfPredictionLayer} predict which. No unit predicts itself.
 *
 * <pre>{@code
 * new SelfPredictionLayer.Builder().wiring(Wiring.of(mask)).build()
 * }</pre>
 */
public final class Wiring implements Serializable {
  private static final long serialVersionUID = 1L;

  /** The forms that a wiring takes. */
  public enum Kind {
    /** Each unit is predicted by all the others. */
    ALL,
    /** Each unit is predicted by those before it. */
    EARLIER,
    /** No unit is predicted by another. */
    NONE,
    /** A mask decides. */
    GIVEN
  }

  @JsonProperty private final Kind kind;

  /** A given mask's rows, as the digits 0 and 1. */
  @JsonProperty private final List<String> rows;

  @JsonCreator
  private Wiring(
      @JsonProperty("kind") Kind kind, @JsonProperty("rows") @Nullable List<String> rows) {
    this.kind = requireNonNull(kind, "The wiring has no kind. Give ALL, EARLIER, NONE or GIVEN.");
    this.rows = rows == null ? List.of() : List.copyOf(rows);
    if ((kind == Kind.GIVEN) == this.rows.isEmpty()) {
      throw new IllegalArgumentException(
          "The wiring is %s, and has %d rows. Give rows for the kind GIVEN, and for no other."
              .formatted(kind, this.rows.size()));
    }
    for (int unit = 0; unit < this.rows.size(); unit++) {
      String row = this.rows.get(unit);
      if (row.length() != this.rows.size() || !row.matches("[01]*")) {
        throw new IllegalArgumentException(
            "Row %d of the wiring's mask is not %d digits, each 0 or 1. Correct it."
                .formatted(unit, this.rows.size()));
      }
      if (row.charAt(unit) == '1') {
        throw new IllegalArgumentException(
            "The wiring's mask has a 1 at [%d, %1$d], so that unit would predict itself and never have an error. Make the diagonal 0."
                .formatted(unit));
      }
    }
  }

  /**
   * Every unit from all the others: a recurrent memory, or a graph with cycles.
   *
   * @return the wiring, to give to a layer's builder
   */
  public static Wiring all() {
    return new Wiring(Kind.ALL, null);
  }

  /**
   * Every unit from those before it: an autoregressive flow, whose loss is a true likelihood.
   *
   * @return the wiring, to give to a layer's builder
   */
  public static Wiring earlier() {
    return new Wiring(Kind.EARLIER, null);
  }

  /**
   * No weights at all: a Gaussian prior on the layer's input.
   *
   * @return the wiring, to give to a layer's builder
   */
  public static Wiring none() {
    return new Wiring(Kind.NONE, null);
  }

  /**
   * Any graph.
   *
   * @param mask a square matrix with 1 at [i, j] if unit i predicts unit j, and 0 elsewhere
   * @return the wiring, to give to a layer's builder
   * @throws IllegalArgumentException if the mask is not square, holds other numbers than 0 and 1,
   *     or has a 1 on its diagonal
   */
  public static Wiring of(INDArray mask) {
    if (mask.isEmpty() || mask.rank() != 2 || mask.rows() != mask.columns()) {
      throw new IllegalArgumentException(
          "The wiring's mask has shape %s. Give a square matrix, with a row and a column for each unit."
              .formatted(Arrays.toString(mask.shape())));
    }
    DMatrixRMaj values = HostMatrices.toHost(mask);
    List<String> rows = new ArrayList<>();
    for (int from = 0; from < values.numRows; from++) {
      StringBuilder row = new StringBuilder();
      for (int to = 0; to < values.numCols; to++) {
        double value = values.get(from, to);
        if (value != 0 && value != 1) {
          throw new IllegalArgumentException(
              "The wiring's mask has %s at [%d, %d]. Give 1 for a connection, and 0 for none."
                  .formatted(value, from, to));
        }
        row.append((int) value);
      }
      rows.add(row.toString());
    }
    return new Wiring(Kind.GIVEN, rows);
  }

  /** {@return the wiring's form} */
  public Kind kind() {
    return kind;
  }

  /**
   * {@return whether one unit predicts another}
   *
   * @param from the index of the unit that predicts, counted from 0
   * @param to the index of the unit that is predicted
   */
  public boolean connects(int from, int to) {
    return switch (kind) {
      case ALL -> from != to;
      case EARLIER -> from < to;
      case NONE -> false;
      case GIVEN -> rows.get(from).charAt(to) == '1';
    };
  }

  /** The units that a given mask is for; 0 for a wiring that fits any number. */
  int units() {
    return rows.size();
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof Wiring wiring && kind == wiring.kind && rows.equals(wiring.rows);
  }

  @Override
  public int hashCode() {
    return Objects.hash(kind, rows);
  }

  @Override
  public String toString() {
    return kind == Kind.GIVEN ? kind + "(" + units() + " units)" : kind.toString();
  }
}

package org.dl4jpc.layers;

import java.io.Serializable;
import java.util.Objects;
import org.deeplearning4j.nn.api.Layer;
import org.dl4jpc.layers.internal.gaussian.Gaussian;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.shade.jackson.annotation.JsonCreator;
import org.nd4j.shade.jackson.annotation.JsonProperty;

/**
 * How strongly errors count: the inverse of their covariance (Friston 2003, section 3.7).
 *
 * <p>A learned covariance is a floor on the diagonal plus a positive definite part, so it cannot
 * collapse. It starts at the identity, or at twice the floor if that is larger.
 *
 * <pre>{@code
 * new ValueLayer.Builder().precision(Precision.perUnit(0.1)).build()
 * }</pre>
 */
public final class Precision implements Serializable {
  private static final long serialVersionUID = 1L;
  private static final double DEFAULT_FLOOR = 0.01;

  /** The forms that a precision takes. */
  public enum Kind {
    /** One constant for all units. */
    FIXED,
    /** A learned variance for each unit. */
    PER_UNIT,
    /** A learned full covariance matrix. */
    FULL
  }

  @JsonProperty private final Kind kind;
  @JsonProperty private final double value;

  @JsonCreator
  private Precision(@JsonProperty("kind") Kind kind, @JsonProperty("value") double value) {
    this.kind = kind;
    this.value =
        CustomLayer.positive(kind == Kind.FIXED ? "The precision" : "The variance floor", value);
  }

  /**
   * The same constant precision for every unit.
   *
   * @param precision the inverse of the variance; above 0
   * @return the precision, to give to a layer's builder
   * @throws IllegalArgumentException if it is not positive and finite
   */
  public static Precision fixed(double precision) {
    return new Precision(Kind.FIXED, precision);
  }

  /**
   * A learned precision for each unit, with a variance floor of 0.01.
   *
   * @return the precision, to give to a layer's builder
   */
  public static Precision perUnit() {
    return perUnit(DEFAULT_FLOOR);
  }

  /**
   * A learned precision for each unit, whose variance stays above the floor.
   *
   * @param varianceFloor the least variance; above 0
   * @return the precision, to give to a layer's builder
   */
  public static Precision perUnit(double varianceFloor) {
    return new Precision(Kind.PER_UNIT, varianceFloor);
  }

  /**
   * A learned precision matrix, with a variance floor of 0.01.
   *
   * @return the precision, to give to a layer's builder
   */
  public static Precision full() {
    return full(DEFAULT_FLOOR);
  }

  /**
   * A learned precision matrix, whose variance stays above the floor in every direction.
   *
   * @param varianceFloor the least variance; above 0
   * @return the precision, to give to a layer's builder
   */
  public static Precision full(double varianceFloor) {
    return new Precision(Kind.FULL, varianceFloor);
  }

  /**
   * The current precision matrix of a network's {@link ValueLayer}, {@link GaussianOutputLayer} or
   * {@link SelfPredictionLayer}.
   *
   * @param layer the result of {@code network.getLayer(name)}
   * @return a new square matrix
   * @throws IllegalArgumentException if the layer has no precision
   */
  public static INDArray matrixOf(Layer layer) {
    if (layer instanceof Gaussian.Owner owner) {
      return owner.gaussian().precisionMatrix();
    }
    throw new IllegalArgumentException(
        "Layer \"%s\" has no precision. Give a ValueLayer, a GaussianOutputLayer or a SelfPredictionLayer."
            .formatted(layer.getConfig().getLayerName()));
  }

  /** {@return whether the precision is fixed or learned, and in which form} */
  public Kind kind() {
    return kind;
  }

  /** {@return the precision itself if it is fixed, and the variance floor if it is learned} */
  public double value() {
    return value;
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof Precision precision
        && kind == precision.kind
        && value == precision.value;
  }

  @Override
  public int hashCode() {
    return Objects.hash(kind, value);
  }

  @Override
  public String toString() {
    return kind + "(" + value + ")";
  }
}

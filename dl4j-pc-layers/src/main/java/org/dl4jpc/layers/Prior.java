package org.dl4jpc.layers;

import java.io.Serializable;
import java.util.Objects;
import org.jspecify.annotations.Nullable;
import org.nd4j.shade.jackson.annotation.JsonCreator;
import org.nd4j.shade.jackson.annotation.JsonProperty;

/**
 * What a {@link LatentLayer} believes about its causes before it sees data.
 *
 * <pre>{@code
 * new LatentLayer.Builder().nOut(16).prior(Prior.gaussian(2)).build()
 * }</pre>
 */
public final class Prior implements Serializable {
  private static final long serialVersionUID = 1L;

  /** The families of prior. */
  public enum Kind {
    /** Any value is as likely as any other. */
    FLAT,
    /** The energy x² / 2s². */
    GAUSSIAN,
    /** The Cauchy energy ln(1 + x²/s²), which favours a few large causes over many small ones. */
    SPARSE
  }

  @JsonProperty private final Kind kind;
  @JsonProperty private final double scale;

  @JsonCreator
  private Prior(@JsonProperty("kind") Kind kind, @JsonProperty("scale") double scale) {
    this.kind = kind;
    this.scale = CustomLayer.positive("The prior's scale", scale);
  }

  /**
   * No preference.
   *
   * @return the prior, to give to a layer's builder
   */
  public static Prior flat() {
    return new Prior(Kind.FLAT, 1);
  }

  /**
   * A zero-mean Gaussian.
   *
   * @param standardDeviation above 0
   * @return the prior, to give to a layer's builder
   * @throws IllegalArgumentException if it is not positive and finite
   */
  public static Prior gaussian(double standardDeviation) {
    return new Prior(Kind.GAUSSIAN, standardDeviation);
  }

  /**
   * A zero-centred Cauchy distribution.
   *
   * @param scale the half width at half the height; above 0
   * @return the prior, to give to a layer's builder
   * @throws IllegalArgumentException if it is not positive and finite
   */
  public static Prior sparse(double scale) {
    return new Prior(Kind.SPARSE, scale);
  }

  /** {@return the prior's family} */
  public Kind kind() {
    return kind;
  }

  /** {@return the width s of a Gaussian or sparse prior} */
  public double scale() {
    return scale;
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof Prior prior && kind == prior.kind && scale == prior.scale;
  }

  @Override
  public int hashCode() {
    return Objects.hash(kind, scale);
  }

  @Override
  public String toString() {
    return kind == Kind.FLAT ? kind.toString() : kind + "(" + scale + ")";
  }
}

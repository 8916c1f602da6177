package org.dl4jpc.optim.internal.kernel;

import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** A weighted sum of tensors of one shape, which {@link Kernels#evaluate} works out in one pass. */
public record Sum(List<Term> terms) {
  public static final Sum EMPTY = new Sum(List.of());

  /** A tensor times a factor. */
  public record Term(double factor, Tensor tensor) {}

  public static Sum of(double factor, Tensor tensor) {
    return new Sum(List.of(new Term(factor, tensor)));
  }

  /**
   * A null tensor is zero. One that is there already keeps its place, with the two factors added.
   */
  public Sum plus(double factor, @Nullable Tensor tensor) {
    if (tensor == null) {
      return this;
    }
    List<Term> longer = new ArrayList<>(terms);
    for (int i = 0; i < terms.size(); i++) {
      if (terms.get(i).tensor() == tensor) {
        longer.set(i, new Term(terms.get(i).factor() + factor, tensor));
        return new Sum(longer);
      }
    }
    longer.add(new Term(factor, tensor));
    return new Sum(longer);
  }

  public Sum plusAll(double factor, Sum other) {
    Sum result = this;
    for (Term term : other.terms) {
      result = result.plus(factor * term.factor(), term.tensor());
    }
    return result;
  }

  public boolean isEmpty() {
    return terms.isEmpty();
  }
}

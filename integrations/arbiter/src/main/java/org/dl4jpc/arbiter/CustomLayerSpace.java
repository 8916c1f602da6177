package org.dl4jpc.arbiter;

import org.deeplearning4j.arbiter.layers.FeedForwardLayerSpace;
import org.deeplearning4j.arbiter.util.LeafUtils;
import org.deeplearning4j.nn.conf.layers.FeedForwardLayer;
import org.jspecify.annotations.Nullable;

/**
 * The common type of the layer spaces in this package. It cannot be extended from outside.
 *
 * @param <L> the type of the layer
 */
public abstract class CustomLayerSpace<L extends FeedForwardLayer>
    extends FeedForwardLayerSpace<L> {
  CustomLayerSpace() {}

  CustomLayerSpace(FeedForwardLayerSpace.Builder<?> builder) {
    super(builder);
  }

  @Override
  public int numParameters() {
    return LeafUtils.countUniqueParameters(collectLeaves());
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof CustomLayerSpace<?> space
        && getClass() == space.getClass()
        && getNestedSpaces().equals(space.getNestedSpaces());
  }

  @Override
  public int hashCode() {
    return getNestedSpaces().hashCode();
  }

  @Override
  public String toString() {
    return getClass().getSimpleName() + getNestedSpaces();
  }
}

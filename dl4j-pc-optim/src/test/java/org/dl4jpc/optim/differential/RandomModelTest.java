package org.dl4jpc.optim.differential;

import net.jqwik.api.AfterFailureMode;
import net.jqwik.api.Arbitraries;
import net.jqwik.api.Arbitrary;
import net.jqwik.api.Assume;
import net.jqwik.api.Combinators;
import net.jqwik.api.EdgeCasesMode;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.Provide;
import net.jqwik.api.RandomDistribution;

/**
 * The CPU kernels, the portable kernels, the general predictor and stock DL4J must agree on any
 * model.
 */
class RandomModelTest {
  @Provide
  Arbitrary<Design.Numbers> models() {
    Arbitrary<Integer> number =
        Arbitraries.integers()
            .between(0, 9999)
            .withDistribution(RandomDistribution.uniform())
            .withoutEdgeCases();
    return Combinators.combine(
            number.list().ofSize(64),
            number
                .list()
                .ofSize(24)
                .list()
                .ofMaxSize(6)
                .withSizeDistribution(RandomDistribution.uniform()))
        .as(Design.Numbers::new);
  }

  /** {@code -Djqwik.tries.default=20000} makes it run longer. */
  @Property(
      seed = "1",
      edgeCases = EdgeCasesMode.NONE,
      afterFailure = AfterFailureMode.RANDOM_SEED,
      maxDiscardRatio = 1)
  void fitOutputAndScoreAgree(@ForAll("models") Design.Numbers numbers) {
    Assume.that(Trial.run(numbers));
  }
}

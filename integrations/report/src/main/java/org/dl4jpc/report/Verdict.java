package org.dl4jpc.report;

import java.util.List;
import java.util.Optional;
import java.util.stream.Collectors;
import org.dl4jpc.optim.report.LayerAgreement;
import org.dl4jpc.report.internal.Grid;
import org.dl4jpc.report.internal.Page;
import org.jspecify.annotations.Nullable;

/** What a run comes to, in plain words, and what to do about it. */
record Verdict(Page.Tone tone, String finding, String remedy) {
  /** Fewer minibatches than this say nothing of a trend. */
  private static final int LEAST_FOR_TREND = 30;

  private static final int MOST_NAMED = 5;
  private static final double FAR_COSINE = 0.9;

  /** A loss above this share of the loss of guessing shows no learning. */
  private static final double NEAR_GUESSING = 0.95;

  /** Features this many times larger or smaller than 1 want a normalizer. */
  private static final double BADLY_SCALED = 20;

  static final Verdict WAITING =
      new Verdict(
          Page.Tone.DOUBTFUL,
          "No minibatch has been trained.",
          "Add this report to a wrapped network with addListeners, and call fit. If fit threw, its"
              + " exception has the remedy.");
  static final Verdict STOCK =
      new Verdict(
          Page.Tone.BAD,
          "This network trains by backprop.",
          "Train the network that PcOptimizer.wrap returns.");
  static final Verdict FAILED =
      new Verdict(
          Page.Tone.BAD,
          "The last minibatch failed, and its update was left out.",
          "The exception that fit threw has the cause and the remedy.");

  /**
   * Judges a run by its losses and its latest probe.
   *
   * @param guessing the loss of a model that ignores its input; NaN if it is not known
   * @param featureSize the root mean square of the features
   */
  static Verdict of(LossCurve loss, @Nullable Probe probe, double guessing, double featureSize) {
    double late = loss.late();
    String course = course(loss.early(), late);
    boolean telling = loss.count() >= LEAST_FOR_TREND;
    Optional<String> scaling = scalingRemedy(featureSize);
    String slower = scaling.orElse("Lower the learning rate, or scale the data down.");
    boolean leapt =
        isFarAbove(late, loss.first())
            && loss.early()
                > Math.max(3 * Math.abs(loss.first()), Double.isNaN(guessing) ? 0 : 2 * guessing);
    if (!Double.isFinite(late) || (telling && (leapt || isFarAbove(late, loss.early())))) {
      return new Verdict(
          Page.Tone.BAD,
          "The loss has risen, " + course(Math.min(loss.first(), loss.early()), late) + ".",
          slower);
    }
    List<String> starved =
        probe == null || probe.remedy().isEmpty()
            ? List.of()
            : probe.layers().stream().filter(Probe.Row::starved).map(Probe.Row::label).toList();
    if (probe != null && !starved.isEmpty()) {
      return new Verdict(
          Page.Tone.BAD,
          "Almost no signal reaches %d of the %d layers that should learn: %s."
              .formatted(starved.size(), probe.learners().size(), listed(starved)),
          probe.remedy().orElseThrow());
    }
    if (!telling) {
      return new Verdict(
          Page.Tone.DOUBTFUL,
          "It is too early to tell whether the loss falls.",
          "Train for %d minibatches or more. %s".formatted(LEAST_FOR_TREND, likeness(probe)));
    }
    if (guessing > 0 && late >= NEAR_GUESSING * guessing) {
      return new Verdict(
          Page.Tone.BAD,
          "The model does no better than guessing. Its loss went %s, and always answering with the labels' mean gives %s."
              .formatted(course, Grid.significant(guessing)),
          scaling.orElse(
              loss.early() > 1.2 * loss.first()
                  ? slower
                  : "Check that the labels belong to the features. Then try another learning rate,"
                      + " or train for longer."));
    }
    if (late >= loss.early() - Math.abs(loss.early()) / 100) {
      return new Verdict(
          Page.Tone.DOUBTFUL,
          "The loss is not falling: it went " + course + ".",
          scaling.orElse(
              "Unless the model was trained already, check the learning rate and the labels. "
                  + likeness(probe)));
    }
    if (isFarAbove(late, loss.best()) && late - loss.best() > (loss.early() - loss.best()) / 2) {
      return new Verdict(
          Page.Tone.DOUBTFUL,
          "The loss fell, and has risen again " + course(loss.best(), late) + ".",
          "Lower the learning rate, or let a schedule lower it.");
    }
    return new Verdict(
        Page.Tone.GOOD,
        "Training works: the loss has fallen " + course + ".",
        scaling.orElse("Nothing needs changing.") + " " + likeness(probe));
  }

  private static boolean isFarAbove(double loss, double other) {
    return loss > other + Math.abs(other) / 2;
  }

  private static String course(double from, double to) {
    return "from %s to %s".formatted(Grid.significant(from), Grid.significant(to));
  }

  private static Optional<String> scalingRemedy(double size) {
    return size > BADLY_SCALED || size < 1 / (BADLY_SCALED * BADLY_SCALED)
        ? Optional.of(
            "The features have a typical size of %s. Bring it near 1 with a normalizer, such as NormalizerStandardize."
                .formatted(Grid.significant(size)))
        : Optional.empty();
  }

  private static String likeness(@Nullable Probe probe) {
    double least =
        probe == null
            ? Double.NaN
            : probe.agreement(LayerAgreement::cosine).stream()
                .mapToDouble(Float::doubleValue)
                .filter(Double::isFinite)
                .min()
                .orElse(Double.NaN);
    return Double.isNaN(least)
        ? ""
        : (least < FAR_COSINE
                ? "Some layers' gradients point elsewhere than backprop's"
                : "The layers' gradients point where backprop's do")
            + ": the least cosine is "
            + Grid.rounded(least, 3)
            + ".";
  }

  private static String listed(List<String> labels) {
    return labels.stream().limit(MOST_NAMED).collect(Collectors.joining(", "))
        + (labels.size() > MOST_NAMED ? " and more" : "");
  }
}

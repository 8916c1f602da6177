package org.dl4jpc.report;

import java.util.List;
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

  static Verdict of(Curve loss, @Nullable Probe probe) {
    String course =
        "from %s to %s".formatted(Grid.significant(loss.early()), Grid.significant(loss.late()));
    boolean telling = loss.count() >= LEAST_FOR_TREND;
    if (!Double.isFinite(loss.late())
        || (telling && loss.late() > loss.early() + Math.abs(loss.early()) / 2)) {
      return new Verdict(
          Page.Tone.BAD,
          "The loss has risen, " + course + ".",
          "Lower the learning rate, or scale the data down.");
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
    if (loss.late() >= loss.early() - Math.abs(loss.early()) / 100) {
      return new Verdict(
          Page.Tone.DOUBTFUL,
          "The loss is not falling: it went " + course + ".",
          "Unless the model was trained already, check the learning rate and the labels. "
              + likeness(probe));
    }
    return new Verdict(
        Page.Tone.GOOD,
        "Training works: the loss has fallen " + course + ".",
        "Nothing needs changing. " + likeness(probe));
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

package org.dl4jpc.optim;

import java.util.ArrayList;
import java.util.List;
import org.deeplearning4j.nn.api.Model;
import org.dl4jpc.optim.report.InferenceListener;
import org.dl4jpc.optim.report.InferenceReport;

/** Keeps every step's report. */
final class StepRecorder extends InferenceListener {
  private final List<InferenceReport> reports = new ArrayList<>();

  static List<InferenceReport> attachTo(Model network) {
    StepRecorder recorder = new StepRecorder();
    network.addListeners(recorder);
    return recorder.reports;
  }

  @Override
  public void onInferenceStep(Model model, InferenceReport report) {
    reports.add(report);
  }
}

package org.dl4jpc.optim.samediff;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.apache.commons.math3.util.MathArrays;
import org.deeplearning4j.datasets.iterator.utilty.ListDataSetIterator;
import org.deeplearning4j.nn.api.Model;
import org.dl4jpc.optim.InferenceLogger;
import org.dl4jpc.optim.PcNetworks;
import org.dl4jpc.optim.PcOptimizer;
import org.dl4jpc.optim.Rule;
import org.dl4jpc.optim.Solver;
import org.dl4jpc.optim.report.InferenceException;
import org.dl4jpc.optim.report.InferenceListener;
import org.dl4jpc.optim.report.InferenceReport;
import org.dl4jpc.optim.report.LayerAgreement;
import org.junit.jupiter.api.Named;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.nd4j.autodiff.listeners.At;
import org.nd4j.autodiff.listeners.BaseListener;
import org.nd4j.autodiff.listeners.Operation;
import org.nd4j.autodiff.listeners.checkpoint.CheckpointListener;
import org.nd4j.autodiff.listeners.records.History;
import org.nd4j.autodiff.samediff.SDVariable;
import org.nd4j.autodiff.samediff.SameDiff;
import org.nd4j.autodiff.samediff.TrainingConfig;
import org.nd4j.autodiff.samediff.internal.Variable;
import org.nd4j.evaluation.classification.Evaluation;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.dataset.api.iterator.DataSetIterator;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.learning.config.Adam;
import org.nd4j.nativeblas.NativeOps;
import org.nd4j.nativeblas.NativeOpsHolder;

/** All that a SameDiff graph does besides its gradient, once it is wrapped. */
class WrappedGraphTest {
  private static final PcOptimizer EARLY =
      PcOptimizer.builder().steps(3).inferenceRate(0.2).build();
  private static final PcOptimizer INCREMENTAL =
      PcOptimizer.builder().rule(Rule.INCREMENTAL).build();

  @TempDir Path folder;

  private static Sketch classifier() {
    Sketch s = new Sketch(DataType.FLOAT, 1);
    SDVariable first = s.sd.nn.tanh("first", s.dense(s.input(4), 4, 5));
    SDVariable logits = s.dense(s.sd.nn.tanh("second", s.dense(first, 5, 5)), 5, 3);
    s.sd.nn.softmax("probabilities", logits);
    s.sd.loss.softmaxCrossEntropy("loss", s.oneHot(3), logits, null);
    s.sd.setTrainingConfig(config().build());
    return s;
  }

  private static TrainingConfig.Builder config() {
    return TrainingConfig.builder()
        .updater(new Adam(0.01, 0.9, 0.999, 0.1))
        .dataSetFeatureMapping("x0")
        .dataSetLabelMapping("x1");
  }

  private static Sketch wrapped(PcOptimizer settings) {
    Sketch s = classifier();
    assertThat(settings.wrap(s.sd)).isSameAs(s.sd);
    return s;
  }

  private static DataSet data(Sketch s) {
    return new DataSet(s.data.get("x0").dup(), s.data.get("x1").dup());
  }

  private static DataSetIterator iterator(Sketch s) {
    return new ListDataSetIterator<>(data(s).asList(), 3);
  }

  private static Sketch fitted(Sketch s, int epochs) {
    s.sd.fit(iterator(s), epochs);
    return s;
  }

  private static double distance(Sketch a, Sketch b) {
    return MathArrays.distanceInf(a.parameters(), b.parameters());
  }

  @Test
  void historyHasTheTrueLossAndTheEvaluations() {
    Sketch s = wrapped(EARLY);
    s.sd.setTrainingConfig(
        config()
            .trainEvaluation("probabilities", 0, new Evaluation())
            .validationEvaluation("probabilities", 0, new Evaluation())
            .build());
    double loss = s.loss();
    Evaluation before = new Evaluation();
    s.sd.evaluate(iterator(s), "probabilities", before);

    History history = s.sd.fit(iterator(s), 2, iterator(s), 1);
    assertThat((double) history.lossCurve().meanLoss("loss", 0)).isCloseTo(loss, within(1e-6));
    Evaluation first = history.trainingEval().get(0).evaluation("probabilities");
    assertThat(first.getConfusionMatrix().toString())
        .isEqualTo(before.getConfusionMatrix().toString());
    assertThat(history.validationEpochs()).isEqualTo(2);
    assertThat(distance(s, fitted(wrapped(EARLY), 2))).isZero();
  }

  static Stream<Named<Consumer<SameDiff>>> edits() {
    return Stream.of(
        Named.of("the same loss again", sd -> sd.setLossVariables("loss")),
        Named.of(
            "a further loss", sd -> sd.math.square(sd.getVariable("second")).mean().markAsLoss()),
        Named.of("a frozen weight", sd -> sd.getVariable("w1").convertToConstant()),
        Named.of(
            "a thawed weight", sd -> sd.getVariable("w1").convertToConstant().convertToVariable()),
        Named.of("a new array", sd -> sd.getVariable("w1").setArray(Nd4j.ones(4, 5).muli(0.1))),
        Named.of("a new name", sd -> sd.renameVariable("first", "renamed")));
  }

  @ParameterizedTest
  @MethodSource("edits")
  void anEditedGraphGoesOnByPredictiveCoding(Consumer<SameDiff> edit) {
    List<Sketch> graphs = List.of(wrapped(EARLY), classifier(), classifier());
    graphs.get(0).sd.calculateGradients(graphs.get(0).data, "w1");
    graphs.forEach(s -> edit.accept(s.sd));
    EARLY.wrap(graphs.get(1).sd);
    graphs.forEach(s -> fitted(s, 2));

    assertThat(distance(graphs.get(0), graphs.get(1))).isZero();
    assertThat(distance(graphs.get(0), graphs.get(2))).isGreaterThan(1e-4);
  }

  @Test
  void aLossMayComeAfterTheWrap() {
    Sketch s = classifier();
    s.sd.setLossVariables(new String[0]);
    EARLY.wrap(s.sd);
    assertThatThrownBy(() -> fitted(s, 1)).hasMessageContaining("setLossVariables");
    s.sd.setTrainingConfig(config().minimize("loss").build());
    assertThat(distance(fitted(s, 1), fitted(wrapped(EARLY), 1))).isZero();
  }

  @Test
  void aCheckpointHoldsTheModelAndItsUpdaters() throws IOException {
    Sketch s = wrapped(EARLY);
    s.sd.setTrainingConfig(config().trainEvaluation("probabilities", 0, new Evaluation()).build());
    s.sd.fit(
        iterator(s),
        3,
        CheckpointListener.builder(folder.toFile())
            .saveEveryNIterations(1)
            .saveUpdaterState(true)
            .keepAll()
            .build());

    SameDiff loaded = CheckpointListener.loadLastCheckpoint(folder.toFile(), true);
    assertThat(PcNetworks.isWrapped(loaded)).isFalse();
    assertThat(loaded.getOps().keySet()).isEqualTo(s.sd.getOps().keySet());
    assertThat(loaded.getLossVariables()).containsExactly("loss");
    assertThat(loaded.outputSingle(s.data, "probabilities"))
        .isEqualTo(s.sd.outputSingle(s.data, "probabilities"));
    Object state = loaded.getUpdaterMap().get("w1").getState();
    assertThat(state).isEqualTo(s.sd.getUpdaterMap().get("w1").getState());
  }

  @Test
  void aSavedGraphResumesExactly() {
    Sketch s = fitted(wrapped(EARLY), 2);
    s.sd.save(folder.resolve("graph.fb").toFile(), true);
    SameDiff loaded = EARLY.wrap(SameDiff.load(folder.resolve("graph.fb").toFile(), true));
    loaded.fit(iterator(s), 2);
    assertThat(
            loaded.getVariable("w1").getArr().distance2(fitted(s, 2).sd.getVariable("w1").getArr()))
        .isLessThan(1e-6);
  }

  @Test
  void unwrappingGivesBackpropAgain() {
    Sketch s = fitted(wrapped(PcOptimizer.defaults()), 1);
    EARLY.wrap(s.sd);
    assertThat(PcNetworks.optimizerOf(s.sd)).contains(EARLY);
    PcNetworks.unwrap(s.sd);
    assertThat(distance(fitted(s, 2), fitted(classifier(), 3))).isLessThan(1e-6);
  }

  @Test
  void calculateGradientsInfersAndChangesNothing() {
    Sketch stock = classifier();
    stock.sd.createGradFunction("x0");
    Map<String, INDArray> right = stock.sd.calculateGradients(stock.data, "w1", "x0", "first");
    Sketch s = wrapped(PcOptimizer.defaults());
    Map<String, INDArray> ours = s.sd.calculateGradients(s.data, "w1", "x0", "first");
    s.sd.calculateGradients(Map.of("x0", s.numbers(3, 4), "x1", s.data.get("x1")), "w1");
    right.forEach(
        (name, gradient) ->
            assertThat(ours.get(name).distance2(gradient)).as(name).isLessThan(1e-6));

    Sketch moving = wrapped(INCREMENTAL);
    assertThat(moving.sd.calculateGradients(s.data, "w1").get("w1").distance2(right.get("w1")))
        .isGreaterThan(1e-3);
    assertThat(distance(moving, classifier())).isZero();
  }

  @Test
  void listenersHearTheStepsAndTheUpdates() {
    List<Integer> steps = new ArrayList<>();
    InferenceListener listener =
        new InferenceListener() {
          @Override
          public void onInferenceStep(Model model, InferenceReport report) {
            steps.add(report.steps());
          }
        };
    List<String> updated = new ArrayList<>();
    Sketch s = wrapped(EARLY);
    s.sd.addListeners(
        new InferenceLogger(1),
        new BaseListener() {
          @Override
          public boolean isActive(Operation operation) {
            return true;
          }

          @Override
          public void preUpdate(SameDiff sd, At at, Variable variable, INDArray update) {
            updated.add(variable.getName());
          }
        });
    s.sd.fit(iterator(s), 1, listener);
    assertThat(updated).containsExactlyInAnyOrderElementsOf(s.weightNames());
    fitted(s, 1);
    assertThat(steps).containsExactly(0, 1, 2, 3);
    assertThat(PcNetworks.lastReport(s.sd).orElseThrow().nodes())
        .extracting(InferenceReport.Node::name)
        .containsExactly("first", "second");
  }

  /**
   * After 3 steps at rate 0.2, a layer at distance d has the share P(Binomial(3, 0.2) ≥ d) of its
   * gradient.
   */
  @Test
  void theComparisonWithBackpropHasItsClosedForm() {
    Sketch s = wrapped(EARLY);
    List<LayerAgreement> layers = PcNetworks.compareWithBackprop(s.sd, data(s));
    assertThat(layers.stream().mapToDouble(LayerAgreement::sizeRatio).toArray())
        .containsExactly(new double[] {0.104, 0.488, 1}, within(1e-5));
    assertThat(layers).allMatch(layer -> layer.cosine() > 0.99999);
    assertThat(distance(s, classifier())).isZero();
  }

  @Test
  void aFailedMinibatchLeavesTheGraphAsItWas() {
    Sketch s = fitted(wrapped(INCREMENTAL), 1);
    DataSet bad = data(s);
    bad.getLabels().putScalar(0, Float.NaN);
    assertThatThrownBy(() -> s.sd.fit(bad))
        .isInstanceOf(InferenceException.class)
        .hasMessageContaining("labels hold NaN");
    assertThatThrownBy(() -> s.sd.fit(new DataSet(s.numbers(3, 7), s.data.get("x1"))))
        .hasMessageContainingAll("\"first\"", "The weights are unchanged");
    InferenceListener failing =
        new InferenceListener() {
          @Override
          public void onInferenceStep(Model model, InferenceReport report) {
            assertThat(report.steps()).isLessThan(4);
          }
        };
    assertThatThrownBy(() -> s.sd.fit(iterator(s), 1, failing)).isInstanceOf(AssertionError.class);
    assertThat(distance(fitted(s, 1), fitted(wrapped(INCREMENTAL), 2))).isLessThan(1e-7);
  }

  @Test
  void divergenceIsCaught() {
    Sketch s =
        wrapped(
            PcOptimizer.builder()
                .rule(Rule.STRICT)
                .solver(Solver.MOMENTUM)
                .inferenceRate(50)
                .steps(30)
                .build());
    assertThatThrownBy(() -> fitted(s, 1))
        .isInstanceOf(InferenceException.class)
        .hasMessageContaining("diverged");
    assertThat(distance(s, classifier())).isZero();
  }

  @Test
  void nodesGoWhereTheyAreNamed() {
    assertThat(PcNetworks.summary(wrapped(EARLY.toBuilder().nodes("second").build()).sd))
        .contains("Value nodes: 1.")
        .containsPattern("second .* yes");
    assertThatThrownBy(() -> wrapped(EARLY.toBuilder().nodes("w1").build()))
        .hasMessageContainingAll("\"w1\"", "[first, second");
  }

  @Test
  void whatCannotWorkIsRefusedAtWrap() {
    Sketch loop = new Sketch(DataType.FLOAT, 1);
    SDVariable[] carried = {loop.sd.constant(0f), loop.hidden(2)};
    loop.score(
        loop.sd
            .whileLoop(
                carried,
                (sd, now) -> now[0].lt(3),
                (sd, now) -> new SDVariable[] {now[0].add(1), now[1].mul(2)})[1]);
    assertThatThrownBy(() -> EARLY.wrap(loop.sd))
        .hasMessageContainingAll("The op \"", "Unroll a loop");
    assertThat(PcNetworks.isWrapped(loop.sd)).isFalse();

    Sketch opaque = new Sketch(DataType.FLOAT, 1);
    opaque.score(opaque.sd.linalg.cholesky(opaque.hidden(2, 2)));
    assertThatThrownBy(() -> EARLY.wrap(opaque.sd))
        .hasMessageContainingAll("cholesky", "no derivative");

    Sketch half = new Sketch(DataType.FLOAT16, 1);
    half.score(half.hidden(2));
    assertThatThrownBy(() -> EARLY.wrap(half.sd)).hasMessageContaining("convertDataTypes");
    assertThatThrownBy(() -> wrapped(EARLY.toBuilder().timeNodes(true).build()))
        .hasMessageContaining("timeNodes");
  }

  @Test
  void fitLeavesTheThreadCountOfOpenMpAsItWas() {
    NativeOps ops = NativeOpsHolder.getInstance().getDeviceNativeOps();
    int usual = ops.ompGetMaxThreads();
    ops.setOmpNumThreads(3);
    try {
      for (PcOptimizer settings : List.of(EARLY, INCREMENTAL)) {
        fitted(wrapped(settings), 2);
        assertThat(ops.ompGetMaxThreads()).isEqualTo(3);
      }
    } finally {
      ops.setOmpNumThreads(usual);
    }
  }
}

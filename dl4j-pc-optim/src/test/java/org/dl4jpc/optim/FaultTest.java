package org.dl4jpc.optim;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.dl4jpc.optim.testing.Batches.images;
import static org.dl4jpc.optim.testing.Batches.noise;
import static org.dl4jpc.optim.testing.Batches.rows;
import static org.dl4jpc.optim.testing.Batches.series;
import static org.dl4jpc.optim.testing.Batches.shares;
import static org.dl4jpc.optim.testing.Checks.assertClose;
import static org.dl4jpc.optim.testing.Checks.rule;
import static org.dl4jpc.optim.testing.Checks.train;
import static org.dl4jpc.optim.testing.Checks.unconverged;
import static org.dl4jpc.optim.testing.Nets.base;
import static org.dl4jpc.optim.testing.Nets.cnn;
import static org.dl4jpc.optim.testing.Nets.lstm;
import static org.dl4jpc.optim.testing.Nets.mlp;
import static org.dl4jpc.optim.testing.Nets.noisyMlp;
import static org.dl4jpc.optim.testing.Nets.residual;

import java.util.List;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Supplier;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.nn.conf.BackpropType;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.deeplearning4j.optimize.api.BaseTrainingListener;
import org.deeplearning4j.optimize.solvers.BaseOptimizer;
import org.dl4jpc.optim.report.InferenceException;
import org.dl4jpc.optim.report.InferenceListener;
import org.dl4jpc.optim.report.InferenceReport;
import org.junit.jupiter.api.Assertions;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.factory.Nd4j;

/** A failed minibatch names its cause, changes nothing, and leaves the next one to train. */
class FaultTest {
  private static final List<PcOptimizer> OPTIMIZERS =
      List.of(unconverged(), rule(Rule.STRICT).steps(4).build(), rule(Rule.INCREMENTAL).build());

  private static void assertHarmless(
      Supplier<Model> model, DataSet good, Consumer<Model> fault, String... message) {
    Model spared = model.get();
    Model hit = model.get();
    train(spared, good);
    train(hit, good);
    assertThatThrownBy(() -> fault.accept(hit)).hasMessageContainingAll(message);
    assertClose(hit.params(), spared.params(), 0);
    assertThat(BaseOptimizer.getIterationCount(hit))
        .isEqualTo(BaseOptimizer.getIterationCount(spared));
    // Momentum makes the next update show any change to the updater's state.
    assertClose(train(hit, good), train(spared, good), 0);
  }

  @ParameterizedTest
  @CsvSource({"NaN, FLOAT", "Infinity, FLOAT", "NaN, DOUBLE", "-Infinity, DOUBLE"})
  void dataThatIsNotFinite(double value, DataType type) {
    DataSet features = rows(2);
    features.getFeatures().putScalar(1, 2, value);
    features.setLabelsMaskArray(Nd4j.zeros(5, 1));
    DataSet labels = rows(2);
    labels.getLabels().putScalar(0, 0, value);
    for (PcOptimizer optimizer : OPTIMIZERS) {
      assertHarmless(
          () -> optimizer.wrap(noisyMlp(base(type))),
          rows(1),
          model -> train(model, features),
          "features hold NaN or infinity",
          "step 0",
          "\"layer0\"",
          "Clean the data");
      assertHarmless(
          () -> optimizer.wrap(residual(base(type))),
          rows(1),
          model -> train(model, labels),
          "labels hold NaN or infinity",
          "\"out\"");
    }
  }

  @Test
  void aWrongShape() {
    for (PcOptimizer optimizer : OPTIMIZERS) {
      Supplier<Model> model = () -> optimizer.wrap(noisyMlp(base(DataType.FLOAT)));
      assertHarmless(
          model,
          rows(1),
          network -> train(network, new DataSet(noise(1, 5, 7), shares(1, 5, 3))),
          "\"layer0\"",
          "[5, 7]",
          "Check that the data fits");
      assertHarmless(
          model,
          rows(1),
          network -> train(network, new DataSet(noise(1, 5, 4), shares(1, 5, 2))),
          "\"layer3\"",
          "[5, 2]");
      assertHarmless(
          () -> optimizer.wrap(cnn(base())),
          images(1),
          network -> train(network, new DataSet(noise(1, 4, 2, 2, 2), shares(1, 4, 3))),
          "\"layer0\"",
          "[4, 2, 2, 2]");
    }
  }

  @Test
  void aListenerThatThrowsDuringInference() {
    for (PcOptimizer optimizer : OPTIMIZERS) {
      assertHarmless(
          () -> optimizer.wrap(noisyMlp(base())),
          rows(1),
          model -> {
            model.setListeners(
                new InferenceListener() {
                  @Override
                  public void onInferenceStep(Model network, InferenceReport report) {
                    if (report.steps() == 3) {
                      network.setListeners();
                      throw new IllegalStateException("enough");
                    }
                  }
                });
            train(model, rows(2));
          },
          "enough");
    }
  }

  @Test
  void aFaultInALateSegmentTakesBackTheEarlierOnes() {
    DataSet bad = series(2, 6);
    bad.getFeatures().putScalar(0, 0, 5, Double.NaN);
    assertHarmless(FaultTest::truncatedLstm, series(1, 6), model -> train(model, bad), "NaN");
  }

  @Test
  void anErrorInALateSegmentTakesBackTheEarlierOnes() {
    assertHarmless(
        FaultTest::truncatedLstm,
        series(1, 6),
        model -> {
          int failing = BaseOptimizer.getIterationCount(model) + 2;
          model.setListeners(
              new BaseTrainingListener() {
                @Override
                public void iterationDone(Model network, int iteration, int epoch) {
                  if (iteration == failing) {
                    throw new StackOverflowError("no room");
                  }
                }
              });
          try {
            train(model, series(2, 6));
          } finally {
            model.setListeners();
          }
        },
        "no room");
  }

  private static Model truncatedLstm() {
    MultiLayerNetwork network = lstm(base());
    network.getLayerWiseConfigurations().setBackpropType(BackpropType.TruncatedBPTT);
    network.getLayerWiseConfigurations().setTbpttFwdLength(2);
    return unconverged().wrap(network);
  }

  @Test
  void divergence() {
    Function<PcOptimizer.Builder, Consumer<Model>> trainWith =
        settings -> model -> train(settings.build().wrapModel(model), rows(2));
    Supplier<Model> model = () -> unconverged().wrap(noisyMlp(base(DataType.FLOAT)));
    assertHarmless(
        model,
        rows(1),
        trainWith.apply(PcOptimizer.builder().inferenceRate(2.5).steps(20)),
        "Inference diverged at step 1 in layer \"layer2\" (rate 2.5). The weights are unchanged."
            + " Lower inferenceRate");
    for (Rule rule : List.of(Rule.STRICT, Rule.INCREMENTAL, Rule.ERROR_BASED)) {
      assertHarmless(
          model,
          rows(1),
          trainWith.apply(rule(rule).solver(Solver.MOMENTUM).inferenceRate(20).steps(60)),
          "Inference diverged at step ",
          "(rate 20.0)");
    }
  }

  @Test
  void divergenceIsTracedToTheStepWhereItBegan() {
    MultiLayerNetwork network =
        rule(Rule.STRICT)
            .solver(Solver.MOMENTUM)
            .inferenceRate(20)
            .tolerance(1e-3)
            .build()
            .wrap(mlp(base(DataType.FLOAT)));
    List<InferenceReport> reports = StepRecorder.attachTo(network);
    InferenceException failure =
        Assertions.assertThrows(InferenceException.class, () -> network.fit(rows(1)));
    double ceiling = 1e6 * (reports.get(0).energy() + 1);
    assertThat(reports.get(failure.step()).energy()).isGreaterThan(ceiling);
    assertThat(reports.get(failure.step() - 1).energy()).isLessThan(ceiling);
    assertThat(PcNetworks.lastReport(network)).isEmpty();
  }

  @Test
  void weightsThatAreNotFinite() {
    MultiLayerNetwork network = unconverged().wrap(mlp(base(DataType.FLOAT)));
    network.getParam("1_W").putScalar(0, 0, Double.NaN);
    assertThatThrownBy(() -> network.fit(rows(1)))
        .hasMessageContaining("NaN or infinity appeared at step 0 in layer \"layer1\"");
  }
}

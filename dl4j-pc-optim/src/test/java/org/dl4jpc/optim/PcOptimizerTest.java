package org.dl4jpc.optim;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.dl4jpc.optim.testing.Batches.mixedData;
import static org.dl4jpc.optim.testing.Batches.rows;
import static org.dl4jpc.optim.testing.Checks.assertClose;
import static org.dl4jpc.optim.testing.Checks.assertDiffers;
import static org.dl4jpc.optim.testing.Checks.fixed;
import static org.dl4jpc.optim.testing.Checks.logOf;
import static org.dl4jpc.optim.testing.Checks.rule;
import static org.dl4jpc.optim.testing.Checks.train;
import static org.dl4jpc.optim.testing.Checks.unconverged;
import static org.dl4jpc.optim.testing.Nets.base;
import static org.dl4jpc.optim.testing.Nets.chain;
import static org.dl4jpc.optim.testing.Nets.dense;
import static org.dl4jpc.optim.testing.Nets.mixed;
import static org.dl4jpc.optim.testing.Nets.mlp;
import static org.dl4jpc.optim.testing.Nets.noisyMlp;
import static org.dl4jpc.optim.testing.Nets.residual;
import static org.dl4jpc.optim.testing.Nets.softmax;
import static org.dl4jpc.optim.testing.Nets.softmaxSeries;

import java.io.IOException;
import java.nio.charset.Charset;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.function.Supplier;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.nn.conf.BackpropType;
import org.deeplearning4j.nn.conf.inputs.InputType;
import org.deeplearning4j.nn.conf.layers.LSTM;
import org.deeplearning4j.nn.conf.layers.recurrent.Bidirectional;
import org.deeplearning4j.nn.conf.ocnn.OCNNOutputLayer;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.deeplearning4j.optimize.listeners.CollectScoresListener;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.learning.config.Adam;

/** Settings, and what {@code wrap} takes, refuses and warns of. */
class PcOptimizerTest {
  @TempDir Path folder;

  @ParameterizedTest
  @ValueSource(doubles = {0, -0.1, Double.NaN, Double.POSITIVE_INFINITY})
  void refusesANumberThatIsNotPositiveAndFinite(double value) {
    assertThatThrownBy(() -> PcOptimizer.builder().inferenceRate(value))
        .hasMessage("inferenceRate is " + value + ". Give a positive, finite number.");
    assertThatThrownBy(() -> PcOptimizer.builder().tolerance(value))
        .hasMessageContaining("tolerance is " + value);
    assertThatThrownBy(() -> PcOptimizer.builder().outputVariance(value))
        .hasMessageContaining("outputVariance is " + value);
    assertThatThrownBy(() -> PcOptimizer.builder().nudging(Nudging.POSITIVE, value))
        .hasMessageContaining("nudgingStrength is " + value);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          {"steps": 0}                                                       | steps is 0. Give 1 or more.
          {"steps": 2.5}                                                     | steps is 2.5. Give a whole number
          {"steps": 99999999999}                                             | Give a whole number
          {"inferenceRate": "0,1"}                                           | Give a number
          {"rule": "backprop"}                                               | Give one of [FIXED_PREDICTION,
          {"step": 3}                                                        | The key "step" is unknown
          {"steps": 3, "steps": 4}                                           | Duplicate field
          {"formatVersion": 3, "novelty": 1}                                 | Upgrade dl4j-pc
          {"steps": 3                                                        | not valid JSON at line 1
          {} {}                                                              | not valid JSON
          [3]                                                                | not a JSON object
          {"outputVariance": 2}                                              | no meaning for the rule FIXED_PREDICTION
          {"solver": "adam"}                                                 | no meaning for the rule FIXED_PREDICTION
          {"rule": "z-il", "steps": 3}                                       | no meaning for the rule Z_IL
          {"rule": "incremental", "tolerance": 0.1}                          | no meaning for the rule INCREMENTAL
          {"rule": "strict", "steps": 3, "pathShortcut": true}               | no meaning for the rule STRICT
          {"rule": "strict", "momentum": 0.5}                                | the solver is not MOMENTUM
          {"rule": "strict", "solver": "momentum", "momentum": 1}            | momentum is 1.0
          {"rule": "strict", "nudging": "centred"}                           | Give both
          {"pathShortcut": true}                                             | Set steps
          """)
  void refusesBadSettingsWithTheCause(String json, String message) {
    assertThatThrownBy(() -> PcOptimizer.fromJson(json))
        .isInstanceOf(IllegalArgumentException.class)
        .hasMessageContaining(message);
  }

  @ParameterizedTest
  @ValueSource(strings = {"UTF-8", "UTF-16LE", "UTF-16BE"})
  void readsSettingsAsPeopleTypeAndSaveThem(String encoding) throws IOException {
    String typed = "\uFEFF{\r\n  \"rule\": \"Error-based\",\r\n  \"steps\": 7.0\r\n}\r\n";
    PcOptimizer expected = rule(Rule.ERROR_BASED).steps(7).build();
    assertThat(PcOptimizer.fromJson(typed)).isEqualTo(expected);
    assertThat(
            PcOptimizer.fromJson(
                Files.write(folder.resolve("pc.json"), typed.getBytes(Charset.forName(encoding)))))
        .isEqualTo(expected);
  }

  @Test
  void aSettingsFileIsNamedInItsErrors() throws IOException {
    Path huge = Files.writeString(folder.resolve("huge.json"), " ".repeat(70_000) + "{}");
    assertThatThrownBy(() -> PcOptimizer.fromJson(huge))
        .hasMessageContainingAll("huge.json", "64 KiB");
    assertThatThrownBy(() -> PcOptimizer.fromJson(folder.resolve("absent.json")))
        .hasMessageContaining("absent.json does not exist");
  }

  @Test
  void refusesNetworksThatCannotTrain() {
    PcOptimizer optimizer = PcOptimizer.defaults();
    assertThatThrownBy(
            () -> optimizer.wrap(new MultiLayerNetwork(mlp().getLayerWiseConfigurations())))
        .hasMessageContaining("init()");
    assertThatThrownBy(
            () -> optimizer.wrap(new ComputationGraph(residual(base()).getConfiguration())))
        .hasMessageContaining("init()");
    MultiLayerNetwork headless = chain(base(), InputType.feedForward(4), dense(3), dense(2));
    assertThatThrownBy(() -> optimizer.wrap(headless).fit(Nd4j.ones(1, 4), Nd4j.ones(1, 2)))
        .hasMessageContaining("no output layer");
    ComputationGraph halfHeadless =
        new ComputationGraph(
            base()
                .graphBuilder()
                .addInputs("in")
                .addLayer("bare", dense(3), "in")
                .addLayer("out", softmax(2), "in")
                .setOutputs("bare", "out")
                .setInputTypes(InputType.feedForward(4))
                .build());
    halfHeadless.init();
    assertThatThrownBy(() -> optimizer.wrap(halfHeadless))
        .hasMessageContainingAll("no output layer", "bare", "DenseLayer");
    assertThatThrownBy(() -> optimizer.wrap(mlp().convertDataType(DataType.HALF)))
        .hasMessageContainingAll("HALF", "convertDataType");
    MultiLayerNetwork truncated =
        chain(
            base(),
            InputType.recurrent(4),
            new Bidirectional(new LSTM.Builder().nOut(2).build()),
            softmaxSeries(3));
    truncated.getLayerWiseConfigurations().setBackpropType(BackpropType.TruncatedBPTT);
    assertThatThrownBy(() -> optimizer.wrap(truncated))
        .hasMessageContainingAll("Bidirectional", "truncated BPTT");
    MultiLayerNetwork oneClass =
        chain(
            base(),
            InputType.feedForward(4),
            new OCNNOutputLayer.Builder().hiddenLayerSize(2).build());
    assertThatThrownBy(() -> rule(Rule.STRICT).build().wrap(oneClass))
        .hasMessageContainingAll("OCNNOutputLayer", "FIXED_PREDICTION");
  }

  @Test
  void warnsOnceOfTheLayersThatTooFewStepsLeaveOut() {
    String log = logOf(() -> train(fixed(0.5, 1).wrap(mlp()), rows(1), rows(2)));
    assertThat(log)
        .containsOnlyOnce("will not learn: [layer0, layer1]")
        .contains("Raise steps to 3");
    assertThat(logOf(() -> train(fixed(0.5, 3).wrap(mlp()), rows(1)))).isEmpty();
    assertThat(logOf(() -> train(rule(Rule.ERROR_BASED).steps(1).build().wrap(mlp()), rows(1))))
        .isEmpty();
  }

  @Test
  void wrappingCarriesOnWhereTheOriginalWas() {
    for (Supplier<Model> model :
        List.<Supplier<Model>>of(
            () -> mlp(base().updater(new Adam())), () -> residual(base().updater(new Adam())))) {
      Model stock = model.get();
      train(stock, rows(1), rows(2), rows(3));
      Model original = model.get();
      CollectScoresListener listener = new CollectScoresListener(1);
      original.setListeners(listener);
      train(original, rows(1));
      Model wrapped = PcOptimizer.defaults().wrapModel(original);
      train(wrapped, rows(2), rows(3));
      assertClose(wrapped.params(), stock.params(), 1e-12);
      assertThat(wrapped).isInstanceOf(original.getClass());
      assertClose(original.params(), wrapped.params(), 0);
      assertThat(listener.getListIteration().toIntArray()).containsExactly(0, 1, 2);
    }
  }

  @Test
  void wrappingAgainReplacesTheSettingsAndUnwrappingEndsThem() {
    INDArray expected = train(unconverged().wrap(mlp()), rows(1));
    assertClose(
        train(unconverged().wrap(rule(Rule.STRICT).build().wrap(mlp())), rows(1)), expected, 0);
    MultiLayerNetwork stock = PcNetworks.unwrap(unconverged().wrap(mlp()));
    assertThat(PcNetworks.isWrapped(stock)).isFalse();
    assertClose(train(stock, rows(1)), train(mlp(), rows(1)), 0);
    assertDiffers(expected, train(mlp(), rows(1)));
  }

  @Test
  void twoNetworksOnTwoThreadsTrainAsTheyDoAlone() throws Exception {
    PcOptimizer shared = rule(Rule.STRICT).steps(5).build();
    Callable<INDArray> chain =
        () ->
            train(
                shared.wrap(noisyMlp(base(DataType.FLOAT))),
                Collections.nCopies(30, rows(1).toMultiDataSet()));
    Callable<INDArray> graph =
        () ->
            train(
                shared.wrap(mixed(base(DataType.FLOAT).dropOut(0.9))),
                Collections.nCopies(5, mixedData(1)));
    ExecutorService threads = Executors.newFixedThreadPool(2);
    try {
      List<Future<INDArray>> together = threads.invokeAll(List.of(chain, graph));
      assertClose(together.get(0).get(), chain.call(), 0);
      assertClose(together.get(1).get(), graph.call(), 0);
    } finally {
      threads.shutdown();
    }
  }
}

package org.dl4jpc.optim;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.withinPercentage;
import static org.dl4jpc.optim.testing.Batches.noise;
import static org.dl4jpc.optim.testing.Batches.rows;
import static org.dl4jpc.optim.testing.Batches.shares;
import static org.dl4jpc.optim.testing.Checks.assertClose;
import static org.dl4jpc.optim.testing.Checks.rule;
import static org.dl4jpc.optim.testing.Checks.train;
import static org.dl4jpc.optim.testing.Nets.base;
import static org.dl4jpc.optim.testing.Nets.chain;
import static org.dl4jpc.optim.testing.Nets.cnn;
import static org.dl4jpc.optim.testing.Nets.mlp;
import static org.dl4jpc.optim.testing.Nets.noisyMlp;
import static org.dl4jpc.optim.testing.Nets.softmax;

import java.util.function.Supplier;
import org.deeplearning4j.datasets.iterator.utilty.ListDataSetIterator;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.nn.conf.inputs.InputType;
import org.deeplearning4j.nn.conf.layers.recurrent.SimpleRnn;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.dl4jpc.optim.report.InferenceListener;
import org.dl4jpc.optim.report.InferenceReport;
import org.dl4jpc.optim.testing.Launches;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.nd4j.evaluation.classification.Evaluation;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.dataset.api.iterator.DataSetIterator;

/** {@code output}, {@code evaluate} and {@code score} take the tuned forward pass. */
class TunedOutputTest {

  private static INDArray outputOf(Model model, INDArray features) {
    return model instanceof MultiLayerNetwork chain
        ? chain.output(features)
        : ((ComputationGraph) model).outputSingle(features);
  }

  private static double scoreOf(Model model, DataSet data) {
    return model instanceof MultiLayerNetwork chain
        ? chain.score(data)
        : ((ComputationGraph) model).score(data);
  }

  private static long products(Runnable work) {
    return Launches.of(work).stream().filter("matmul"::equals).count();
  }

  @ParameterizedTest
  @CsvSource({"false, 1", "true, 1", "false, 300", "true, 300"})
  void equalStocksOnBatchesOfAnySizeWithoutItsProducts(boolean graph, int examples) {
    MultiLayerNetwork chain = noisyMlp(base(DataType.FLOAT).l2(0.01));
    train(chain, rows(1), rows(2));
    Model stock = graph ? chain.toComputationGraph() : chain;
    Model wrapped = PcOptimizer.defaults().wrapModel(stock);
    DataSet data =
        new DataSet(
            noise(3, examples, 4).castTo(DataType.FLOAT),
            shares(4, examples, 3).castTo(DataType.FLOAT));

    INDArray first = outputOf(wrapped, data.getFeatures());
    outputOf(wrapped, data.getFeatures().neg());
    assertClose(first, outputOf(stock, data.getFeatures()), 1e-5);
    assertThat(scoreOf(wrapped, data)).isCloseTo(scoreOf(stock, data), withinPercentage(1e-3));
    if (Launches.onCpu()) {
      assertThat(products(() -> outputOf(wrapped, data.getFeatures()))).isZero();
      assertThat(products(() -> scoreOf(wrapped, data))).isOne();
    }
  }

  @Test
  void evaluationCountsAsStocksDoes() {
    MultiLayerNetwork stock = cnn(base(DataType.FLOAT));
    MultiLayerNetwork wrapped = PcOptimizer.defaults().wrap(stock);
    Supplier<DataSetIterator> data =
        () ->
            new ListDataSetIterator<>(
                new DataSet(noise(1, 400, 2, 6, 6).castTo(DataType.FLOAT), shares(2, 400, 3))
                    .asList(),
                150);
    Evaluation expected = stock.evaluate(data.get());
    long products =
        products(
            () ->
                assertThat(wrapped.<Evaluation>evaluate(data.get()).getConfusionMatrix())
                    .isEqualTo(expected.getConfusionMatrix()));
    assertThat(products == 0).isEqualTo(Launches.onCpu());
  }

  /** Their rows go time by time, so slices of the batch would not join in order. */
  @Test
  void aLargeBatchOfSeriesAsRowsKeepsItsOrder() {
    MultiLayerNetwork stock =
        chain(
            base(DataType.FLOAT),
            InputType.recurrent(4),
            new SimpleRnn.Builder().nOut(3).build(),
            softmax(3));
    INDArray series = noise(1, 200, 4, 3).castTo(DataType.FLOAT);
    assertClose(PcOptimizer.defaults().wrap(stock).output(series), stock.output(series), 1e-5);
  }

  @Test
  void aListenerMayAskForOutputsInTheMiddleOfInference() {
    PcOptimizer strict = rule(Rule.STRICT).steps(3).build();
    MultiLayerNetwork asked = strict.wrap(mlp(base(DataType.FLOAT)));
    INDArray expected = mlp(base(DataType.FLOAT)).output(rows(7).getFeatures());
    asked.setListeners(
        new InferenceListener() {
          @Override
          public void onInferenceStep(Model model, InferenceReport report) {
            assertClose(asked.output(rows(7).getFeatures()), expected, 1e-5);
          }
        });
    assertClose(train(asked, rows(1)), train(strict.wrap(mlp(base(DataType.FLOAT))), rows(1)), 0);
  }
}

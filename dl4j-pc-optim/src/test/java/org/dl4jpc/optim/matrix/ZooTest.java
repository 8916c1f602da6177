package org.dl4jpc.optim.matrix;

import static org.assertj.core.api.Assertions.assertThat;
import static org.dl4jpc.optim.testing.Batches.multi;
import static org.dl4jpc.optim.testing.Batches.noise;
import static org.dl4jpc.optim.testing.Checks.assertClose;
import static org.dl4jpc.optim.testing.Checks.train;

import java.util.List;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.deeplearning4j.nn.weights.WeightInitXavier;
import org.deeplearning4j.zoo.ZooModel;
import org.deeplearning4j.zoo.model.ResNet50;
import org.deeplearning4j.zoo.model.SqueezeNet;
import org.deeplearning4j.zoo.model.TextGenerationLSTM;
import org.deeplearning4j.zoo.model.TinyYOLO;
import org.deeplearning4j.zoo.model.UNet;
import org.dl4jpc.optim.PcOptimizer;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.api.MultiDataSet;
import org.nd4j.linalg.learning.config.IUpdater;
import org.nd4j.linalg.learning.config.Nesterovs;

/** DL4J's zoo architectures, with fresh weights and small inputs. Run with {@code -Pslow}. */
@Tag("slow")
class ZooTest {
  static Stream<Case> architectures() {
    IUpdater slow = new Nesterovs(1e-5, 0.9);
    return Stream.of(
        zoo(
            "ResNet50",
            () ->
                ResNet50.builder()
                    .numClasses(3)
                    .inputShape(new int[] {3, 133, 133}) // The least that its last pooling fits.
                    .weightInit(new WeightInitXavier())
                    .updater(slow)
                    .seed(7)
                    .build(),
            3,
            133,
            133),
        zoo(
            "SqueezeNet",
            () ->
                SqueezeNet.builder()
                    .numClasses(3)
                    .inputShape(new int[] {3, 35, 35})
                    .updater(slow)
                    .seed(7)
                    .build(),
            3,
            35,
            35),
        zoo(
            "UNet",
            () -> UNet.builder().inputShape(new int[] {3, 16, 16}).updater(slow).seed(7).build(),
            3,
            16,
            16),
        Case.withData(
            "TinyYOLO",
            inDoubles(
                () ->
                    TinyYOLO.builder()
                        .numClasses(2)
                        .inputShape(new int[] {3, 64, 64})
                        .updater(slow)
                        .seed(7)
                        .build()),
            seed -> multi(new INDArray[] {noise(seed, 2, 3, 64, 64)}, ImageCases.oneBox(2, 2, 2))),
        zoo(
            "TextGenerationLSTM",
            () ->
                TextGenerationLSTM.builder()
                    .totalUniqueCharacters(6)
                    .inputShape(new int[] {8, 6})
                    .updater(slow)
                    .seed(7)
                    .build(),
            6,
            60));
  }

  private static Case zoo(String name, Supplier<ZooModel<?>> model, long... input) {
    return Case.of(name, inDoubles(model), input);
  }

  private static Supplier<Model> inDoubles(Supplier<ZooModel<?>> zoo) {
    return () -> {
      Model model = zoo.get().init();
      return model instanceof MultiLayerNetwork chain
          ? chain.convertDataType(DataType.DOUBLE)
          : ((ComputationGraph) model).convertDataType(DataType.DOUBLE);
    };
  }

  @ParameterizedTest
  @MethodSource("architectures")
  void threeUpdatesEqualBackprops(Case row) {
    List<MultiDataSet> batches = row.batches();
    INDArray expected = train(row.model().get(), batches);
    assertThat(expected.norm2Number().doubleValue()).isFinite().isPositive();
    assertClose(
        train(PcOptimizer.defaults().wrapModel(row.model().get()), batches), expected, 1e-8);
  }
}

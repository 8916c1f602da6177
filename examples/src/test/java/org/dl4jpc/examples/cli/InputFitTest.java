package org.dl4jpc.examples.cli;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.layers.DenseLayer;
import org.deeplearning4j.nn.conf.layers.OutputLayer;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.dl4jpc.examples.data.ImageData;
import org.dl4jpc.examples.data.ImageSize;
import org.junit.jupiter.api.Test;

class InputFitTest {
  private static Model dense(int inputs, int second) {
    MultiLayerNetwork network =
        new MultiLayerNetwork(
            new NeuralNetConfiguration.Builder()
                .list(
                    new DenseLayer.Builder().nIn(inputs).nOut(3).build(),
                    new OutputLayer.Builder().nIn(second).nOut(10).build())
                .overrideNinUponBuild(false)
                .build());
    network.init();
    return network;
  }

  private static int channelsFor(Model model) throws IOException {
    return InputFit.trainingOf(model, ImageData.generated().scaled(new ImageSize(4, 5)), 8, "model")
        .data()
        .format()
        .channels();
  }

  @Test
  void greyImagesGetAsManyChannelsAsTheModelReads() throws IOException {
    assertThat(channelsFor(dense(20, 3))).isEqualTo(1);
    assertThat(channelsFor(dense(60, 3))).isEqualTo(3);
  }

  @Test
  void layersThatDoNotFitEachOtherAreNotBlamedOnTheData() {
    assertThatThrownBy(() -> channelsFor(dense(20, 4)))
        .hasMessageContaining("layers that do not fit each other");
    assertThatThrownBy(() -> channelsFor(dense(21, 3)))
        .hasMessageContaining("does not fit the data");
  }
}

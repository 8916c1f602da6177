package org.dl4jpc.optim;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.util.ArrayList;
import java.util.List;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.inputs.InputType;
import org.deeplearning4j.nn.conf.layers.DenseLayer;
import org.deeplearning4j.nn.conf.layers.Layer;
import org.deeplearning4j.nn.conf.layers.OutputLayer;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.dl4jpc.layers.ValueLayer;
import org.junit.jupiter.api.Test;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.factory.Nd4j;

class NamedNodesTest {
  private static final PcOptimizer.Builder STRICT =
      PcOptimizer.builder().rule(Rule.STRICT).steps(3);

  private static MultiLayerNetwork network(boolean marked) {
    List<Layer> layers = new ArrayList<>();
    for (String name : List.of("a", "b", "c")) {
      layers.add(new DenseLayer.Builder().name(name).nOut(3).activation(Activation.TANH).build());
    }
    if (marked) {
      layers.add(2, new ValueLayer());
    }
    layers.add(new OutputLayer.Builder().nOut(2).activation(Activation.SOFTMAX).build());
    MultiLayerNetwork network =
        new MultiLayerNetwork(
            new NeuralNetConfiguration.Builder()
                .seed(1)
                .dataType(DataType.DOUBLE)
                .list(layers.toArray(Layer[]::new))
                .setInputType(InputType.feedForward(4))
                .build());
    network.init();
    return network;
  }

  private static PcOptimizer at(String... names) {
    return STRICT.build().toBuilder().nodes(names).build();
  }

  @Test
  void aNamedNodeIsTheNodeOfAValueLayer() {
    MultiLayerNetwork named = at("b").wrap(network(false));
    MultiLayerNetwork marked = STRICT.build().wrap(network(true));
    MultiLayerNetwork everywhere = STRICT.build().wrap(network(false));
    DataSet data =
        new DataSet(
            Nd4j.linspace(DataType.DOUBLE, -1, 0.3, 8).reshape(2, 4),
            Nd4j.eye(2).castTo(DataType.DOUBLE));
    List.of(named, marked, everywhere).forEach(network -> network.fit(data));

    assertThat(named.params().distance2(marked.params())).isLessThan(1e-14);
    assertThat(named.params().distance2(everywhere.params())).isGreaterThan(1e-6);
  }

  @Test
  void theNamesSurviveJson() {
    assertThat(PcOptimizer.fromJson(at("a", "c").toJson()).nodes()).contains(List.of("a", "c"));
    assertThatThrownBy(() -> PcOptimizer.fromJson("{\"nodes\": \"a\"}"))
        .hasMessageContaining("a list of names");
    assertThatThrownBy(() -> PcOptimizer.fromJson("{\"nodes\": [1]}"))
        .hasMessageContaining("a list of one or more names");
  }

  @Test
  void whatCannotBeHonouredIsRefused() {
    assertThatThrownBy(() -> at("d").wrap(network(false)))
        .hasMessageContainingAll("\"d\"", "[a, b, c]");
    assertThatThrownBy(() -> at("a").wrap(network(true)))
        .hasMessageContaining("Remove the ValueLayers");
    assertThatThrownBy(() -> at("a").toBuilder().blockNodes(true).build())
        .hasMessageContaining("Both nodes and blockNodes");
    assertThatThrownBy(() -> at()).hasMessageContaining("one or more names");
  }
}

package org.dl4jpc.optim.samediff;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.util.Arrays;
import java.util.List;
import org.dl4jpc.optim.PcNetworks;
import org.dl4jpc.optim.PcOptimizer;
import org.dl4jpc.optim.Rule;
import org.junit.jupiter.api.Test;
import org.nd4j.autodiff.samediff.SDVariable;
import org.nd4j.autodiff.samediff.SameDiff;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.learning.config.Sgd;
import org.nd4j.shade.guava.primitives.Floats;
import org.tensorflow.framework.AttrValue;
import org.tensorflow.framework.GraphDef;
import org.tensorflow.framework.NodeDef;
import org.tensorflow.framework.TensorProto;
import org.tensorflow.framework.TensorShapeProto;

/**
 * Fine-tunes a frozen TensorFlow graph, which has an Identity after each weight as TensorFlow
 * writes them.
 */
class FrozenGraphTest {
  private static final AttrValue FLOATS =
      AttrValue.newBuilder().setType(org.tensorflow.framework.DataType.DT_FLOAT).build();

  private static final AttrValue FALSE = AttrValue.newBuilder().setB(false).build();

  private final GraphDef.Builder frozen = GraphDef.newBuilder();

  private static TensorShapeProto shape(long... sizes) {
    TensorShapeProto.Builder shape = TensorShapeProto.newBuilder();
    Arrays.stream(sizes).forEach(size -> shape.addDimBuilder().setSize(size));
    return shape.build();
  }

  private NodeDef.Builder node(String name, String op, String... inputs) {
    return frozen
        .addNodeBuilder()
        .setName(name)
        .setOp(op)
        .addAllInput(List.of(inputs))
        .putAttr(inputs.length == 0 ? "dtype" : "T", FLOATS);
  }

  private String weights(String name, INDArray values) {
    TensorProto tensor =
        TensorProto.newBuilder()
            .setDtype(FLOATS.getType())
            .setTensorShape(shape(values.shape()))
            .addAllFloatVal(Floats.asList(values.dup('c').data().asFloat()))
            .build();
    node(name, "Const").putAttr("value", AttrValue.newBuilder().setTensor(tensor).build());
    node(name + "/read", "Identity", name);
    return name + "/read";
  }

  private void dense(String name, String input, INDArray weights, INDArray bias) {
    node(name + "/product", "MatMul", input, weights(name + "/W", weights))
        .putAttr("transpose_a", FALSE)
        .putAttr("transpose_b", FALSE);
    node(name, "BiasAdd", name + "/product", weights(name + "/b", bias));
  }

  @Test
  void anImportedGraphTrainsAsTheSameOpsWrittenByHand() {
    Sketch s = new Sketch(DataType.FLOAT, 1);
    SDVariable logits = s.dense(s.sd.nn.tanh(s.dense(s.input(4), 4, 5)), 5, 3);
    s.sd.loss.softmaxCrossEntropy(s.oneHot(3), logits, null);
    List<INDArray> start =
        s.sd.getOps().values().stream()
            .flatMap(op -> op.getInputsToOp().stream())
            .filter(s.weightNames()::contains)
            .map(name -> s.sd.getVariable(name).getArr())
            .toList();

    node("x0", "Placeholder")
        .putAttr("shape", AttrValue.newBuilder().setShape(shape(-1, 4)).build());
    dense("first", "x0", start.get(0), start.get(1));
    node("hidden", "Tanh", "first");
    dense("logits", "hidden", start.get(2), start.get(3));
    SameDiff imported = SameDiff.importFrozenTF(frozen.build());
    imported.loss.softmaxCrossEntropy(
        imported.placeHolder("x1", DataType.FLOAT, -1, 3), imported.getVariable("logits"), null);
    PcOptimizer strict = PcOptimizer.builder().rule(Rule.STRICT).steps(3).build();
    assertThatThrownBy(() -> strict.wrap(imported)).hasMessageContaining("convertToVariable");
    List<String> names = List.of("first/W", "first/b", "logits/W", "logits/b");
    names.forEach(name -> imported.getVariable(name).convertToVariable());

    double before = s.loss();
    for (SameDiff graph : List.of(imported, s.sd)) {
      graph.setTrainingConfig(s.config(new Sgd(0.5)).build());
      strict.wrap(graph).fit(s.minibatch());
    }
    assertThat(s.loss()).isLessThan(before);
    for (int i = 0; i < names.size(); i++) {
      assertThat(imported.getVariable(names.get(i)).getArr().distance2(start.get(i)))
          .isLessThan(1e-6);
    }
    assertThat(PcNetworks.summary(imported))
        .contains("Value nodes: 1.")
        .containsPattern("hidden .* yes")
        .doesNotContain("general");
  }
}

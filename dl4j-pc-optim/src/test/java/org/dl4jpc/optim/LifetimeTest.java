package org.dl4jpc.optim;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.dl4jpc.optim.testing.Batches.rows;
import static org.dl4jpc.optim.testing.Checks.assertClose;
import static org.dl4jpc.optim.testing.Checks.rule;
import static org.dl4jpc.optim.testing.Checks.train;
import static org.dl4jpc.optim.testing.Checks.unconverged;
import static org.dl4jpc.optim.testing.Nets.base;
import static org.dl4jpc.optim.testing.Nets.mlp;
import static org.dl4jpc.optim.testing.Nets.residual;

import org.assertj.core.api.ThrowableAssert.ThrowingCallable;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.dl4jpc.optim.internal.dl4j.Models;
import org.dl4jpc.optim.internal.dl4j.training.PcNetwork;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.dl4jpc.optim.report.InferenceListener;
import org.dl4jpc.optim.report.InferenceReport;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.nd4j.linalg.api.buffer.DataBuffer;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.memory.MemoryWorkspace;
import org.nd4j.linalg.api.memory.conf.WorkspaceConfiguration;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.exception.ND4JIllegalStateException;
import org.nd4j.linalg.factory.Nd4j;

/** The CPU kernels hold raw pointers, which must never outlive their memory. */
class LifetimeTest {
  private static Model stock(boolean graph) {
    return graph ? residual(base(DataType.FLOAT)) : mlp(base(DataType.FLOAT));
  }

  private static void assertRefusedAsClosed(ThrowingCallable call) {
    assertThatThrownBy(call)
        .isInstanceOf(ND4JIllegalStateException.class)
        .hasMessageContaining("close()");
  }

  @ParameterizedTest
  @CsvSource({"false, false", "false, true", "true, false", "true, true"})
  void afterEitherViewIsClosedEveryUseThrows(boolean graph, boolean closeOriginal) {
    Model original = stock(graph);
    Model wrapped = rule(Rule.STRICT).build().wrapModel(original);
    train(wrapped, rows(1));
    (closeOriginal ? original : wrapped).close();

    assertRefusedAsClosed(() -> Models.computeGradient(wrapped, rows(1).toMultiDataSet()));
    assertRefusedAsClosed(() -> PcNetworks.compareWithBackprop(wrapped, rows(1)));
    assertRefusedAsClosed(() -> PcNetworks.summary(wrapped));
    assertRefusedAsClosed(() -> PcOptimizer.defaults().wrapModel(original));
    assertRefusedAsClosed(
        () -> Inference.on(wrapped).clamp(graph ? "in" : "input", rows(1).getFeatures()).run());
  }

  @ParameterizedTest
  @EnumSource(names = {"STRICT", "INCREMENTAL"})
  void aListenerMayCloseTheNetworkInTheMiddleOfInference(Rule rule) {
    MultiLayerNetwork original = mlp(base(DataType.FLOAT));
    MultiLayerNetwork wrapped = rule(rule).build().wrap(original);
    wrapped.setListeners(
        new InferenceListener() {
          @Override
          public void onInferenceStep(Model model, InferenceReport report) {
            original.close();
          }
        });
    assertRefusedAsClosed(() -> wrapped.fit(rows(1)));
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void closingFreesTheBuffersAndKeepsTheLastReport(boolean graph) {
    Model wrapped = unconverged().wrapModel(stock(graph));
    Tensor buffer = ((PcNetwork) wrapped).trainer().circuit().kernels().tensor().resize(3, 4);
    DataBuffer memory = buffer.flat().data();
    train(wrapped, rows(1));
    wrapped.close();
    assertThat(memory.wasClosed()).isTrue();
    assertThat(wrapped.params().wasClosed()).isTrue();
    assertThat(PcNetworks.lastReport(wrapped).orElseThrow().steps()).isEqualTo(4);
  }

  @Test
  void arraysThatAreClosedOrInAReusedWorkspaceAreRefused() {
    WorkspaceConfiguration conf = WorkspaceConfiguration.builder().initialSize(1 << 16).build();
    INDArray features = rows(1).getFeatures().castTo(DataType.FLOAT);
    INDArray labels = rows(1).getLabels().castTo(DataType.FLOAT);
    INDArray staleFeatures;
    INDArray staleLabels;
    try (MemoryWorkspace scope =
        Nd4j.getWorkspaceManager().getAndActivateWorkspace(conf, "PREFETCH")) {
      staleFeatures = features.dup();
      staleLabels = labels.dup();
    }
    INDArray closed = features.dup();
    closed.close();
    MultiLayerNetwork network = PcOptimizer.defaults().wrap(mlp(base(DataType.FLOAT)));
    INDArray before = network.params().dup();

    assertThatThrownBy(() -> network.fit(staleFeatures, labels))
        .hasMessageContainingAll("The features", "PREFETCH", "detach()");
    assertThatThrownBy(() -> network.fit(features, staleLabels))
        .hasMessageContainingAll("The labels", "PREFETCH");
    assertRefusedAsClosed(() -> network.fit(closed, labels));
    assertThat(network.params()).isEqualTo(before);
    assertClose(train(network, rows(1)), train(mlp(base(DataType.FLOAT)), rows(1)), 1e-4);
  }
}

package org.dl4jpc.optim.internal.dl4j.general;

import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.util.Map;
import org.deeplearning4j.nn.api.Layer;
import org.deeplearning4j.nn.api.layers.RecurrentLayer;
import org.deeplearning4j.nn.layers.recurrent.FwdPassReturn;
import org.deeplearning4j.nn.layers.recurrent.GravesLSTM;
import org.deeplearning4j.nn.layers.recurrent.LSTM;
import org.deeplearning4j.nn.workspace.LayerWorkspaceMgr;
import org.dl4jpc.optim.internal.dl4j.Fields;
import org.dl4jpc.optim.internal.dl4j.Layers;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.shade.guava.base.Throwables;

/**
 * Stops the errors in DL4J's LSTMs at masked times, where their forward pass has set the state to
 * zero. Their backward pass takes its gates from a cached forward pass if there is one. So this
 * leaves one there, with the gates closed that lead into and out of each masked time.
 */
final class LstmPadding {
  private LstmPadding() {}

  @SuppressWarnings("deprecation") // GravesLSTM.
  static void close(Layer layer, boolean storedState, LayerWorkspaceMgr memory) {
    INDArray mask = layer.getMaskArray();
    if (mask == null || (layer.getClass() != LSTM.class && layer.getClass() != GravesLSTM.class)) {
      return;
    }
    FwdPassReturn pass =
        forward(
            layer, storedState ? ((RecurrentLayer) layer).rnnGetPreviousState() : Map.of(), memory);
    for (int time = 0; time < pass.fa.length; time++) {
      INDArray present = mask.getColumn(time, true).castTo(pass.fa[time].dataType());
      pass.oa[time].muli(present);
      pass.memCellActivations[time].muli(present);
      pass.fa[time].muli(present);
      if (time + 1 < pass.fa.length) {
        pass.fa[time + 1].muli(present);
      }
    }
    Fields.set("cachedFwdPass", layer, pass);
    if (layer instanceof LSTM && Layers.hasFeaturesLast(layer)) {
      // On finding a cached pass, it permutes its input and does not permute it back.
      Fields.set("input", layer, layer.input().permute(0, 2, 1));
    }
  }

  private static FwdPassReturn forward(
      Layer layer, Map<String, INDArray> state, LayerWorkspaceMgr memory) {
    try {
      Method helper =
          layer
              .getClass()
              .getDeclaredMethod(
                  "activateHelper",
                  boolean.class,
                  INDArray.class,
                  INDArray.class,
                  boolean.class,
                  LayerWorkspaceMgr.class);
      helper.setAccessible(true);
      return (FwdPassReturn)
          helper.invoke(
              layer,
              true,
              state.get(LSTM.STATE_KEY_PREV_ACTIVATION),
              state.get(LSTM.STATE_KEY_PREV_MEMCELL),
              true,
              memory);
    } catch (InvocationTargetException e) {
      Throwables.throwIfUnchecked(e.getCause());
      throw new IllegalStateException(e);
    } catch (ReflectiveOperationException e) {
      throw new LinkageError("dl4j-pc cannot run a masked LSTM on this DL4J. Use 1.0.0-M2.1.", e);
    }
  }
}

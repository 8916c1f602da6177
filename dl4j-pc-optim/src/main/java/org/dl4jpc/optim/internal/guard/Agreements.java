package org.dl4jpc.optim.internal.guard;

import java.util.function.Function;
import org.dl4jpc.optim.internal.graph.Part;
import org.dl4jpc.optim.report.LayerAgreement;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;

/** Compares a part's gradient with backprop's. */
public final class Agreements {
  private Agreements() {}

  /** The functions give the gradient of each of the part's parameters, by its name. */
  public static LayerAgreement of(
      Part part,
      Function<String, @Nullable INDArray> pc,
      Function<String, @Nullable INDArray> backprop) {

    double product = 0;
    double pcSquares = 0;
    double backpropSquares = 0;
    for (String name : part.component().learnedParameters().keySet()) {
      INDArray ours = pc.apply(name);
      INDArray theirs = backprop.apply(name);
      if (ours != null && theirs != null) {
        product += dot(ours, theirs);
        pcSquares += dot(ours, ours);
        backpropSquares += dot(theirs, theirs);
      }
    }
    return new LayerAgreement(
        part.name(),
        product / Math.sqrt(pcSquares * backpropSquares),
        Math.sqrt(pcSquares / backpropSquares));
  }

  private static double dot(INDArray a, INDArray b) {
    return Nd4j.toFlattened('c', a)
        .castTo(DataType.DOUBLE)
        .mul(Nd4j.toFlattened('c', b).castTo(DataType.DOUBLE))
        .sumNumber()
        .doubleValue();
  }
}

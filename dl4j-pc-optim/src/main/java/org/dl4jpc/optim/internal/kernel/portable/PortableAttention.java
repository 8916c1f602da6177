package org.dl4jpc.optim.internal.kernel.portable;

import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.dl4jpc.optim.internal.kernel.Kernels;
import org.dl4jpc.optim.internal.kernel.Scratch;
import org.dl4jpc.optim.internal.kernel.SelfAttention;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.dl4jpc.optim.internal.kernel.View;
import org.jspecify.annotations.Nullable;
import org.nd4j.common.util.ArrayUtil;
import org.nd4j.linalg.api.memory.MemoryWorkspace;
import org.nd4j.linalg.api.ndarray.INDArray;

/** Attention by the ops of the stock layer, on arrays laid out as that layer has them. */
final class PortableAttention implements SelfAttention {
  private static final int SCALED = 1;
  private static final int WITHOUT_ATTENTION_WEIGHTS = 0;

  private final int heads;
  private final Tensor series;

  private List<Tensor> weights = List.of();
  private List<INDArray> operands = List.of();
  private List<INDArray> maskIfAny = List.of();

  PortableAttention(Kernels kernels, int heads) {
    this.heads = heads;
    series = kernels.tensor();
  }

  @Override
  public void attend(List<Tensor> newWeights, Tensor x, @Nullable Tensor mask, Tensor out) {
    weights = newWeights;
    INDArray tokens =
        series.resizeLike(x).as(ArrayUtil.toInts(x.shape())).array().assign(x.logical());
    operands = join(List.of(tokens, tokens, tokens), projections(weights));
    maskIfAny = mask == null ? List.of() : List.of(mask.logical());
    out.resize(x.examples(), weights.isEmpty() ? x.rows() : weights.get(OUT).columns(), x.size(2));
    try (MemoryWorkspace scratch = Scratch.open()) {
      INDArray result = out.logical().ulike();
      op("", operands).integers(SCALED, WITHOUT_ATTENTION_WEIGHTS).into(result);
      out.logical().assign(result);
    }
  }

  @Override
  public void sendBack(Tensor error, @Nullable Tensor seriesError, List<Tensor> gradients) {
    try (MemoryWorkspace scratch = Scratch.open()) {
      INDArray tokens = operands.get(QUERY);
      List<INDArray> errors = List.of(tokens.ulike(), tokens.ulike(), tokens.ulike());
      List<INDArray> learned =
          gradients.isEmpty()
              ? projections(weights).stream().map(INDArray::ulike).toList()
              : projections(gradients);
      op("_bp", join(operands, List.of(error.logical().dup('c'))))
          .integers(SCALED)
          .into(join(errors, learned).toArray(INDArray[]::new));
      if (seriesError != null) {
        INDArray sum = errors.get(QUERY).addi(errors.get(KEY)).addi(errors.get(VALUE));
        seriesError.resize(tokens.shape()).logical().assign(sum);
      }
    }
  }

  private NativeOp op(String suffix, List<INDArray> inputs) {
    return new NativeOp(
        (weights.isEmpty() ? "" : "multi_head_") + "dot_product_attention" + suffix,
        join(inputs, maskIfAny).toArray(INDArray[]::new));
  }

  private List<INDArray> projections(List<Tensor> matrices) {
    return IntStream.range(0, matrices.size())
        .mapToObj(
            i -> {
              View matrix = matrices.get(i).asMatrix();
              return (i == OUT ? matrix : matrix.split(0, heads)).array();
            })
        .toList();
  }

  private static List<INDArray> join(List<INDArray> first, List<INDArray> second) {
    return Stream.concat(first.stream(), second.stream()).toList();
  }
}

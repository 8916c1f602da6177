package org.dl4jpc.optim.samediff;

import java.util.function.BinaryOperator;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.stream.Stream;
import org.nd4j.autodiff.loss.LossReduce;
import org.nd4j.autodiff.samediff.SDIndex;
import org.nd4j.autodiff.samediff.SDVariable;
import org.nd4j.enums.PartitionMode;
import org.nd4j.enums.WeightsFormat;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ops.impl.layers.convolution.config.Conv1DConfig;
import org.nd4j.linalg.api.ops.impl.layers.convolution.config.Conv2DConfig;
import org.nd4j.linalg.api.ops.impl.layers.convolution.config.DeConv2DConfig;
import org.nd4j.linalg.api.ops.impl.layers.convolution.config.PaddingMode;
import org.nd4j.linalg.api.ops.impl.layers.convolution.config.Pooling2DConfig;
import org.nd4j.linalg.api.ops.impl.layers.recurrent.config.LSTMActivations;
import org.nd4j.linalg.api.ops.impl.layers.recurrent.config.LSTMDataFormat;
import org.nd4j.linalg.api.ops.impl.layers.recurrent.config.LSTMDirectionMode;
import org.nd4j.linalg.api.ops.impl.layers.recurrent.config.LSTMLayerConfig;
import org.nd4j.linalg.api.ops.impl.layers.recurrent.weights.LSTMLayerWeights;
import org.nd4j.linalg.api.ops.impl.transforms.strict.Mish;
import org.nd4j.linalg.factory.Nd4j;

/** Small graphs around one op each. */
final class OpCases {
  record Case(String name, Consumer<Sketch> build) {
    Sketch in(DataType type) {
      Sketch sketch = new Sketch(type, name.hashCode());
      build.accept(sketch);
      return sketch;
    }

    @Override
    public String toString() {
      return name;
    }
  }

  private OpCases() {}

  private static Case op(String name, Function<Sketch, SDVariable> result) {
    return new Case(name, s -> s.score(result.apply(s)));
  }

  private static Case loss(String name, Function<Sketch, SDVariable> loss) {
    return new Case(name, s -> s.sd.setLossVariables(loss.apply(s)));
  }

  static Stream<Case> all() {
    return Stream.of(
        op("tanh", s -> s.sd.nn.tanh(s.hidden(4))),
        op("sigmoid", s -> s.sd.nn.sigmoid(s.hidden(4))),
        op("elu", s -> s.sd.nn.elu(s.hidden(4))),
        op("selu", s -> s.sd.nn.selu(s.hidden(4))),
        op("gelu", s -> s.sd.nn.gelu(s.hidden(4))),
        op("preciseGelu", s -> s.sd.nn.preciseGelu(s.hidden(4))),
        op("softplus", s -> s.sd.nn.softplus(s.hidden(4))),
        op("softsign", s -> s.sd.nn.softsign(s.hidden(4))),
        op("swish", s -> s.sd.nn.swish(s.hidden(4))),
        op("hardTanh", s -> s.sd.nn.hardTanh(s.hidden(4))),
        op("hardSigmoid", s -> s.sd.nn.hardSigmoid(s.hidden(4))),
        op("logSigmoid", s -> s.sd.nn.logSigmoid(s.hidden(4))),
        op("softmax", s -> s.sd.nn.softmax(s.hidden(4))),
        op("logSoftmax", s -> s.sd.nn.logSoftmax(s.hidden(4))),
        op("abs", s -> s.sd.math.abs(s.hidden(4))),
        op("atan", s -> s.sd.math.atan(s.hidden(4))),
        op("sin", s -> s.sd.math.sin(s.hidden(4))),
        op("cos", s -> s.sd.math.cos(s.hidden(4))),
        op("cosh", s -> s.sd.math.cosh(s.hidden(4))),
        op("sinh", s -> s.sd.math.sinh(s.hidden(4))),
        op("asinh", s -> s.sd.math.asinh(s.hidden(4))),
        op("exp", s -> s.sd.math.exp(s.hidden(4))),
        op("expm1", s -> s.sd.math.expm1(s.hidden(4))),
        op("erf", s -> s.sd.math.erf(s.hidden(4))),
        op("erfc", s -> s.sd.math.erfc(s.hidden(4))),
        op("square", s -> s.sd.math.square(s.hidden(4))),
        op("cube", s -> s.sd.math.cube(s.hidden(4))),
        op("neg", s -> s.sd.math.neg(s.hidden(4))),
        op("rationalTanh", s -> s.sd.math.rationalTanh(s.hidden(4))),
        op("rectifiedTanh", s -> s.sd.math.rectifiedTanh(s.hidden(4))),
        op("sign", s -> s.sd.math.sign(s.hidden(4))),
        op("floor", s -> s.sd.math.floor(s.hidden(4))),
        op("log", s -> s.sd.math.log(s.hidden(4).add(2))),
        op("log1p", s -> s.sd.math.log1p(s.hidden(4).add(2))),
        op("sqrt", s -> s.sd.math.sqrt(s.hidden(4).add(2))),
        op("rsqrt", s -> s.sd.math.rsqrt(s.hidden(4).add(2))),
        op("reciprocal", s -> s.sd.math.reciprocal(s.hidden(4).add(2))),
        op("sum", s -> s.sd.sum(s.hidden(2, 4), 1)),
        op("mean", s -> s.sd.mean(s.hidden(2, 4), 1)),
        op("max", s -> s.sd.max(s.hidden(2, 4), 1)),
        op("min", s -> s.sd.min(s.hidden(2, 4), 1)),
        op("prod", s -> s.sd.prod(s.hidden(2, 4), 1)),
        op("norm1", s -> s.sd.norm1(s.hidden(2, 4), 1)),
        op("norm2", s -> s.sd.norm2(s.hidden(2, 4), 1)),
        op("normmax", s -> s.sd.normmax(s.hidden(2, 4), 1)),
        op("squaredNorm", s -> s.sd.squaredNorm(s.hidden(2, 4), 1)),
        op("add", s -> s.hidden(2, 4).add(s.weights(4).add(2))),
        op("sub", s -> s.hidden(2, 4).sub(s.weights(4).add(2))),
        op("rsub", s -> s.hidden(2, 4).rsub(s.weights(4).add(2))),
        op("mul", s -> s.hidden(2, 4).mul(s.weights(4).add(2))),
        op("div", s -> s.hidden(2, 4).div(s.weights(4).add(2))),
        op("squaredDifference", s -> s.hidden(2, 4).squaredDifference(s.weights(4).add(2))),
        op("scalar sub", s -> s.hidden(4).add(2).sub(3)),
        op("scalar rsub", s -> s.hidden(4).add(2).rsub(3)),
        op("scalar mul", s -> s.hidden(4).add(2).mul(3)),
        op("scalar div", s -> s.hidden(4).add(2).div(3)),
        op("scalar rdiv", s -> s.hidden(4).add(2).rdiv(3)),
        op("scalar pow", s -> s.hidden(4).add(2).pow(3)),
        op("relu", s -> s.sd.nn.relu(s.hidden(4), 0)),
        op("relu with a cutoff", s -> s.sd.nn.relu(s.hidden(4), 0.1)),
        op("relu6", s -> s.sd.nn.relu6(s.hidden(4).mul(20), 0)),
        op("leaky relu", s -> s.sd.nn.leakyRelu(s.hidden(4), 0.2)),
        op("prelu", s -> s.sd.nn.prelu(s.hidden(2, 4), s.weights(2), 2)),
        op("mish", s -> new Mish(s.sd, s.hidden(4), false).outputVariable()),
        op("square by pow", s -> s.hidden(4).pow(2)),
        op("softmax of an inner axis", s -> s.sd.nn.softmax(s.hidden(2, 4), 1)),
        op("log softmax of an axis", s -> s.sd.nn.logSoftmax(s.hidden(2, 4), 1)),
        op("broadcast both ways", s -> s.hidden(2, 1).mul(s.hidden(1, 4))),
        op("broadcast of a column", s -> s.hidden(4).sub(s.hidden(1))),
        op("scalar weight", s -> s.hidden(4).mul(s.weights()).add(s.weights())),
        op("one variable twice", s -> twice(s.hidden(4), SDVariable::mul)),
        op("one variable twice, in general", s -> twice(s.hidden(4).add(2), SDVariable::div)),
        op("maximum", s -> s.sd.math.max(s.hidden(4), s.hidden(4))),
        op("merge add", s -> s.sd.math.mergeAdd(s.hidden(4), s.hidden(4), s.hidden(4))),
        op("clip", s -> s.sd.math.clipByValue(s.hidden(4), -0.2, 0.3)),
        op("product", s -> s.hidden(4).mmul(s.weights(4, 2))),
        op("transposed product", s -> s.sd.mmul(s.weights(4, 2), s.hidden(4), true, true, false)),
        op("transposed result", s -> s.sd.mmul(s.hidden(4), s.weights(4, 2), false, false, true)),
        op("batched product", s -> s.hidden(2, 4).mmul(s.hidden(4, 5))),
        op(
            "batched product of rank 4",
            s -> s.sd.mmul(s.hidden(2, 3, 4), s.hidden(2, 5, 4), false, true, false)),
        op("product with one column", s -> s.hidden(1).mmul(s.weights(1, 1))),
        op(
            "tensor product",
            s -> s.sd.tensorMmul(s.hidden(2, 4), s.weights(4, 5), new int[] {2}, new int[] {0})),
        op(
            "tensor product of inner axes",
            s -> s.sd.tensorMmul(s.hidden(2, 4), s.weights(5, 2), new int[] {1}, new int[] {1})),
        op("linear", s -> s.sd.nn.linear(s.hidden(4), s.weights(4, 2), s.weights(2))),
        op("relu layer", s -> s.sd.nn.reluLayer(s.hidden(4), s.weights(4, 2), s.weights(2))),
        op("bias", s -> s.sd.nn.biasAdd(s.hidden(2, 3, 4), s.weights(2), true)),
        op("bias, channels last", s -> s.sd.nn.biasAdd(s.hidden(2, 3, 4), s.weights(4), false)),
        op("layer norm", s -> s.sd.nn.layerNorm(s.hidden(4), s.weights(4), s.weights(4), false, 1)),
        op(
            "layer norm of a series",
            s -> s.sd.nn.layerNorm(s.hidden(2, 4), s.weights(4), false, 2)),
        op(
            "layer norm of images",
            s -> s.sd.nn.layerNorm(s.hidden(2, 3, 2), s.weights(2), s.weights(2), true, 1, 2, 3)),
        op("standardize", s -> s.sd.math.standardize(s.hidden(4, 2), 1)),
        op(
            "batch norm",
            s ->
                s.sd.nn.batchNorm(
                    s.hidden(2, 3, 2),
                    s.weights(2),
                    s.weights(2).add(2),
                    s.weights(2),
                    s.weights(2),
                    1e-3,
                    1)),
        op(
            "batch norm of the minibatch",
            s ->
                twice(
                    s.hidden(4),
                    (x, same) ->
                        s.sd.nn.batchNorm(
                            x,
                            x.mean(0),
                            s.sd.variance(x, false, 0),
                            s.weights(4),
                            s.weights(4),
                            1e-3,
                            1))),
        op(
            "convolution",
            s ->
                s.sd.cnn.conv2d(
                    s.hidden(2, 4, 5),
                    s.weights(2, 3, 2, 2),
                    s.weights(2),
                    window().kH(2).kW(3).sW(2).pH(1).build())),
        op(
            "same convolution, channels last",
            s ->
                s.sd.cnn.conv2d(
                    s.hidden(4, 5, 2),
                    s.weights(2, 2, 2, 3),
                    window().dW(2).paddingMode(PaddingMode.SAME).dataFormat("NHWC").build())),
        op(
            "convolution with filters first",
            s ->
                s.sd.cnn.conv2d(
                    s.hidden(2, 3, 3),
                    s.weights(3, 2, 2, 2),
                    window().weightsFormat(WeightsFormat.OIYX).build())),
        op(
            "convolution with inputs last",
            s ->
                s.sd.cnn.conv2d(
                    s.hidden(3, 3, 3),
                    s.weights(4, 2, 2, 3),
                    window().weightsFormat(WeightsFormat.OYXI).build())),
        op(
            "depthwise",
            s ->
                s.sd.cnn.depthWiseConv2d(
                    s.hidden(2, 3, 4), s.weights(2, 2, 2, 3), s.weights(6), window().build())),
        op(
            "separable",
            s ->
                s.sd.cnn.separableConv2d(
                    s.hidden(2, 3, 3),
                    s.weights(2, 2, 2, 2),
                    s.weights(1, 1, 4, 3),
                    s.weights(3),
                    window().build())),
        op(
            "1D convolution",
            s ->
                s.sd.cnn.conv1d(
                    s.hidden(2, 5),
                    s.weights(2, 2, 3),
                    s.weights(3),
                    Conv1DConfig.builder().k(2).paddingMode(PaddingMode.VALID).build())),
        op(
            "transposed convolution",
            s ->
                s.sd.cnn.deconv2d(
                    s.hidden(2, 2, 2),
                    s.weights(2, 2, 3, 2),
                    DeConv2DConfig.builder().kH(2).kW(2).build())),
        op(
            "max pooling",
            s -> s.sd.cnn.maxPooling2d(s.hidden(2, 4, 5), pooling().sH(2).sW(2).build())),
        op(
            "same max pooling, channels last",
            s ->
                s.sd.cnn.maxPooling2d(
                    s.hidden(3, 5, 2),
                    pooling().sW(2).paddingMode(PaddingMode.SAME).isNHWC(true).build())),
        op("average pooling", s -> s.sd.cnn.avgPooling2d(s.hidden(2, 3, 4), pooling().build())),
        op(
            "padded average pooling",
            s -> s.sd.cnn.avgPooling2d(s.hidden(2, 3, 3), pooling().pH(1).build())),
        op("embedding", s -> s.sd.gather(s.weights(4, 2), s.indices(4, 5), 0)),
        op(
            "embedding lookup",
            s -> s.sd.math.embeddingLookup(s.weights(4, 2), s.indices(4), PartitionMode.MOD)),
        op("gather of features", s -> s.sd.gather(s.hidden(4, 2), new int[] {3, 0, 3}, 1)),
        op(
            "gather of weights alone",
            s -> s.input(3).mmul(s.sd.gather(s.weights(4, 2), new int[] {1, 1, 2}, 0))),
        op(
            "gather by the greatest",
            s -> s.sd.gather(s.weights(4, 2), s.sd.argmax(s.hidden(4), 1), 0)),
        op("one-hot", s -> s.sd.oneHot(s.indices(4), 4, -1, 1, 0, s.type).mmul(s.weights(4, 2))),
        op("reshape", s -> s.hidden(2, 6).reshape(-1, 3, 4).mul(s.weights(3, 4))),
        op(
            "reshape across examples",
            s -> s.hidden(2, 4).permute(1, 0, 2).reshape(-1, 6).mul(s.weights(6))),
        op(
            "reshape by a shape",
            s -> s.sd.reshape(s.hidden(8), s.hidden(2, 4).shape()).mul(s.weights(4))),
        op("transpose", s -> s.sd.transpose(s.hidden(4)).mul(s.weights(4, 1))),
        op(
            "expand and squeeze",
            s -> s.sd.squeeze(s.sd.expandDims(s.hidden(1, 4), -1), 1).mul(s.weights(4, 1))),
        op("concat", s -> s.sd.concat(1, s.hidden(2), s.hidden(3), s.input(1)).mul(s.weights(6))),
        op("split", s -> subtract(s.sd.split(s.hidden(4, 2), 2, 1))),
        op("unstack", s -> subtract(s.sd.unstack(s.hidden(3, 2), 1, 3))),
        op("stack", s -> s.sd.stack(1, s.hidden(2), s.hidden(2))),
        op("slice", s -> s.sd.slice(s.hidden(4, 2), new int[] {0, 1, 0}, 3, 2, 1)),
        op("last time", s -> s.hidden(4, 2).get(SDIndex.all(), SDIndex.point(3), SDIndex.all())),
        op(
            "range of times",
            s -> s.hidden(4, 2).get(SDIndex.all(), SDIndex.interval(1, 3), SDIndex.all())),
        op(
            "gather of elements",
            s ->
                s.sd.gatherNd(
                    s.hidden(4),
                    s.sd.constant(Nd4j.createFromArray(new int[][] {{0, 1}, {2, 3}, {0, 1}})))),
        op("tile", s -> s.sd.tile(s.hidden(2), 1, 3)),
        op(
            "pad",
            s ->
                s.sd.nn.pad(
                    s.hidden(2),
                    s.sd.constant(Nd4j.createFromArray(new int[][] {{0, 0}, {1, 2}})),
                    0)),
        op("reverse", s -> s.sd.reverse(s.hidden(4), 1).mul(s.weights(4))),
        op("cumulative sum", s -> s.sd.cumsum(s.hidden(4), false, false, 1)),
        op("mean that keeps its axes", s -> s.hidden(2, 4, 3).mean(true, 1, 3)),
        op("mean of all", s -> s.hidden(2, 4).mean()),
        op("biased variance", s -> s.sd.variance(s.hidden(4), false, 1)),
        op("variance", s -> s.sd.variance(s.hidden(4), true, 1)),
        op("deviation", s -> s.sd.standardDeviation(s.hidden(4), false, 1)),
        op("log of summed exponentials", s -> s.sd.math.logSumExp(s.hidden(4), 1)),
        op("moments", s -> subtract(s.sd.math.moments(s.hidden(4), new int[] {1}, false))),
        op("cosine similarity", s -> s.sd.math.cosineSimilarity(s.hidden(4), s.hidden(4), 1)),
        op("euclidean distance", s -> s.sd.math.euclideanDistance(s.hidden(4), s.hidden(4), 1)),
        op("dot", s -> s.sd.dot(s.hidden(4), s.hidden(4), 1)),
        op("condition", s -> twice(s.hidden(4), (x, same) -> x.mul(x.gt(0.1).castTo(s.type)))),
        op(
            "attention",
            s ->
                s.sd.nn.dotProductAttention(
                    s.hidden(2, 3), s.hidden(2, 4), s.hidden(2, 4), null, true)),
        op(
            "attention with heads",
            s ->
                s.sd.nn.multiHeadDotProductAttention(
                    s.hidden(2, 3),
                    s.hidden(2, 3),
                    s.hidden(2, 3),
                    s.weights(2, 2, 2),
                    s.weights(2, 2, 2),
                    s.weights(2, 2, 2),
                    s.weights(4, 2),
                    null,
                    true)),
        op("lstm", s -> lstm(s)),
        op(
            "gru",
            s ->
                s.sd.rnn.gru(
                    s.hidden(2, 2).permute(1, 0, 2),
                    s.input(2),
                    s.weights(2, 6),
                    s.weights(2, 6),
                    s.weights(6))),
        op("identity of weights", s -> s.input(4).mmul(s.sd.identity(s.weights(4, 2)))),
        op(
            "tied weights",
            s ->
                twice(
                    s.weights(4, 2),
                    (w, same) -> s.sd.nn.tanh(s.input(4).mmul(w)).mmul(s.sd.transpose(w)))),
        op(
            "shared weights",
            s -> twice(s.weights(4, 4), (w, same) -> s.sd.nn.tanh(s.input(4).mmul(w)).mmul(w))),
        op("masked weights", s -> s.input(4).mmul(s.weights(4, 2).mul(s.constant(4, 2)))),
        op("noise", s -> s.hidden(4).mul(s.sd.random.normal(0, 1, s.type, 3, 4))),
        op(
            "penalty",
            s ->
                twice(
                    s.weights(4, 2),
                    (w, same) -> s.input(4).mmul(w).mean().add(s.sd.loss.l2Loss(w).mul(0.1)))),
        op("sparse entropy", s -> s.sd.loss.sparseSoftmaxCrossEntropy(s.hidden(4), s.indices(4))),
        op(
            "entropy by example",
            s -> s.sd.loss.softmaxCrossEntropy(s.oneHot(4), s.hidden(4), null, LossReduce.NONE, 0)),
        op(
            "squared errors by element",
            s -> s.sd.loss.meanSquaredError(s.input(4), s.hidden(4), null, LossReduce.NONE)),
        op(
            "squared error between branches",
            s -> s.sd.loss.meanSquaredError(s.hidden(4), s.hidden(4), null)),
        op("absolute error", s -> s.sd.loss.absoluteDifference(s.input(4), s.hidden(4), null)),
        op("huber", s -> s.sd.loss.huberLoss(s.input(4), s.hidden(4), null, 0.3)),
        op("hinge", s -> s.sd.loss.hingeLoss(s.oneHot(4), s.hidden(4), null)),
        op("log loss", s -> s.sd.loss.logLoss(s.oneHot(4), s.sd.nn.sigmoid(s.hidden(4)))),
        op("sigmoid entropy", s -> s.sd.loss.sigmoidCrossEntropy(s.oneHot(4), s.hidden(4), null)),
        op("poisson", s -> s.sd.loss.logPoisson(s.oneHot(4), s.hidden(4), null, false)),
        op("cosine distance", s -> s.sd.loss.cosineDistance(s.input(4), s.hidden(4), null, 1)),
        loss("entropy", s -> s.sd.loss.softmaxCrossEntropy(s.oneHot(4), s.hidden(4), null)),
        loss(
            "entropy of labels that do not sum to 1",
            s -> s.sd.loss.softmaxCrossEntropy(s.sd.math.abs(s.input(4)), s.hidden(4), null)),
        loss(
            "entropy of a series",
            s ->
                s.sd.loss.softmaxCrossEntropy(
                    s.sd.oneHot(s.indices(4, 2), 4, -1, 1, 0, s.type), s.hidden(2, 4), null)),
        loss(
            "summed entropy",
            s -> s.sd.loss.softmaxCrossEntropy(s.oneHot(4), s.hidden(4), null, LossReduce.SUM, 0)),
        loss(
            "smoothed entropy",
            s ->
                s.sd.loss.softmaxCrossEntropy(
                    s.oneHot(4), s.hidden(4), null, LossReduce.MEAN_BY_WEIGHT, 0.1)),
        loss(
            "masked entropy",
            s ->
                s.sd.loss.softmaxCrossEntropy(
                    s.oneHot(4),
                    s.hidden(4),
                    s.feed(Nd4j.createFromArray(1.0, 0, 2).castTo(s.type)))),
        loss(
            "scaled entropy",
            s -> s.sd.loss.softmaxCrossEntropy(s.oneHot(4), s.hidden(4), null).mul(3).div(2)),
        loss(
            "mean sparse entropy",
            s -> s.sd.loss.sparseSoftmaxCrossEntropy(s.hidden(4), s.indices(4)).mean()),
        loss(
            "sparse entropy of a series",
            s -> s.sd.loss.sparseSoftmaxCrossEntropy(s.hidden(2, 4), s.indices(4, 2))),
        loss("squared error", s -> s.sd.loss.meanSquaredError(s.input(4), s.hidden(4), null)),
        loss(
            "mean of squared errors",
            s ->
                s.sd
                    .loss
                    .meanSquaredError(s.input(2, 4), s.hidden(2, 4), null, LossReduce.NONE)
                    .mean()),
        loss(
            "squared error of the input",
            s ->
                twice(
                    s.input(4),
                    (x, same) -> s.sd.loss.meanSquaredError(x, s.dense(x, 4, 4), null))));
  }

  private static SDVariable twice(SDVariable x, BinaryOperator<SDVariable> op) {
    return op.apply(x, x);
  }

  private static SDVariable subtract(SDVariable[] results) {
    return results[0].sub(results[1]);
  }

  private static Conv2DConfig.Conv2DConfigBuilder window() {
    return Conv2DConfig.builder().kH(2).kW(2);
  }

  private static Pooling2DConfig.Pooling2DConfigBuilder pooling() {
    return Pooling2DConfig.builder().kH(2).kW(2);
  }

  private static SDVariable lstm(Sketch s) {
    return s.sd
        .rnn
        .lstmLayer(
            s.hidden(3, 2),
            LSTMLayerWeights.builder()
                .weights(s.weights(2, 8))
                .rWeights(s.weights(2, 8))
                .bias(s.weights(8))
                .build(),
            LSTMLayerConfig.builder()
                .lstmdataformat(LSTMDataFormat.NTS)
                .directionMode(LSTMDirectionMode.FWD)
                .gateAct(LSTMActivations.SIGMOID)
                .cellAct(LSTMActivations.TANH)
                .outAct(LSTMActivations.TANH)
                .retFullSequence(true)
                .retLastC(false)
                .retLastH(false)
                .build())[0];
  }
}

package org.dl4jpc.optim.matrix;

import static org.dl4jpc.optim.matrix.Case.between;
import static org.dl4jpc.optim.matrix.Case.head;
import static org.dl4jpc.optim.matrix.Case.layers;
import static org.dl4jpc.optim.testing.Batches.multi;
import static org.dl4jpc.optim.testing.Batches.noise;
import static org.dl4jpc.optim.testing.Batches.shares;
import static org.dl4jpc.optim.testing.Nets.base;
import static org.dl4jpc.optim.testing.Nets.chain;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.Arrays;
import java.util.List;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.apache.commons.lang3.ArrayUtils;
import org.deeplearning4j.nn.conf.CNN2DFormat;
import org.deeplearning4j.nn.conf.ConvolutionMode;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.dropout.SpatialDropout;
import org.deeplearning4j.nn.conf.inputs.InputType;
import org.deeplearning4j.nn.conf.layers.ActivationLayer;
import org.deeplearning4j.nn.conf.layers.BatchNormalization;
import org.deeplearning4j.nn.conf.layers.CapsuleLayer;
import org.deeplearning4j.nn.conf.layers.CapsuleStrengthLayer;
import org.deeplearning4j.nn.conf.layers.Cnn3DLossLayer;
import org.deeplearning4j.nn.conf.layers.CnnLossLayer;
import org.deeplearning4j.nn.conf.layers.Convolution2D;
import org.deeplearning4j.nn.conf.layers.Convolution3D;
import org.deeplearning4j.nn.conf.layers.ConvolutionLayer;
import org.deeplearning4j.nn.conf.layers.Deconvolution2D;
import org.deeplearning4j.nn.conf.layers.Deconvolution3D;
import org.deeplearning4j.nn.conf.layers.DepthwiseConvolution2D;
import org.deeplearning4j.nn.conf.layers.DropoutLayer;
import org.deeplearning4j.nn.conf.layers.GlobalPoolingLayer;
import org.deeplearning4j.nn.conf.layers.Layer;
import org.deeplearning4j.nn.conf.layers.LocalResponseNormalization;
import org.deeplearning4j.nn.conf.layers.LocallyConnected2D;
import org.deeplearning4j.nn.conf.layers.LossLayer;
import org.deeplearning4j.nn.conf.layers.Pooling2D;
import org.deeplearning4j.nn.conf.layers.PoolingType;
import org.deeplearning4j.nn.conf.layers.PrimaryCapsules;
import org.deeplearning4j.nn.conf.layers.SeparableConvolution2D;
import org.deeplearning4j.nn.conf.layers.SpaceToBatchLayer;
import org.deeplearning4j.nn.conf.layers.SpaceToDepthLayer;
import org.deeplearning4j.nn.conf.layers.Subsampling3DLayer;
import org.deeplearning4j.nn.conf.layers.SubsamplingLayer;
import org.deeplearning4j.nn.conf.layers.Upsampling2D;
import org.deeplearning4j.nn.conf.layers.Upsampling3D;
import org.deeplearning4j.nn.conf.layers.ZeroPadding3DLayer;
import org.deeplearning4j.nn.conf.layers.ZeroPaddingLayer;
import org.deeplearning4j.nn.conf.layers.convolutional.Cropping2D;
import org.deeplearning4j.nn.conf.layers.convolutional.Cropping3D;
import org.deeplearning4j.nn.conf.layers.objdetect.Yolo2OutputLayer;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.indexing.NDArrayIndex;
import org.nd4j.linalg.lossfunctions.LossFunctions.LossFunction;
import org.nd4j.shade.jackson.databind.node.ObjectNode;

/** Layers for images and volumes, in both channel orders and all modes. */
final class ImageCases {
  private static final List<ConvolutionMode> MODES =
      List.of(ConvolutionMode.Truncate, ConvolutionMode.Strict, ConvolutionMode.Same);

  private ImageCases() {}

  static Stream<Case> all() {
    return Stream.of(
            Arrays.stream(CNN2DFormat.values()).flatMap(ImageCases::images),
            Arrays.stream(Convolution3D.DataFormat.values()).flatMap(ImageCases::volumes),
            others())
        .flatMap(cases -> cases);
  }

  private static ConvolutionLayer first(CNN2DFormat order) {
    return new ConvolutionLayer.Builder(1, 1).nOut(2).dataFormat(order).build();
  }

  private static Case image(String name, CNN2DFormat order, Supplier<Layer> layer) {
    long[] shape = order == CNN2DFormat.NCHW ? new long[] {3, 6, 4} : new long[] {6, 4, 3};
    return Case.of(
        name + ", " + order,
        () ->
            chain(
                base(),
                InputType.convolutional(6, 4, 3, order),
                between(first(order), head(), layer.get())),
        shape);
  }

  private static Stream<Case> images(CNN2DFormat order) {
    Stream<Case> byMode =
        MODES.stream()
            .flatMap(
                mode ->
                    Stream.concat(
                        Stream.of(
                            image(
                                "Convolution, " + mode,
                                order,
                                () ->
                                    new ConvolutionLayer.Builder(2, 2)
                                        .stride(2, 1)
                                        .nOut(3)
                                        .convolutionMode(mode)
                                        .dataFormat(order)
                                        .build()),
                            image(
                                "Transposed convolution, " + mode,
                                order,
                                () ->
                                    new Deconvolution2D.Builder()
                                        .kernelSize(2, 2)
                                        .nOut(2)
                                        .convolutionMode(mode)
                                        .dataFormat(order)
                                        .build()),
                            image(
                                "Separable convolution, " + mode,
                                order,
                                () ->
                                    new SeparableConvolution2D.Builder()
                                        .kernelSize(2, 2)
                                        .depthMultiplier(2)
                                        .nOut(2)
                                        .convolutionMode(mode)
                                        .dataFormat(order)
                                        .build()),
                            image(
                                "Depthwise convolution, " + mode,
                                order,
                                () ->
                                    new DepthwiseConvolution2D.Builder()
                                        .kernelSize(2, 2)
                                        .depthMultiplier(2)
                                        .convolutionMode(mode)
                                        .dataFormat(order)
                                        .build())),
                        Stream.of(PoolingType.MAX, PoolingType.AVG, PoolingType.PNORM)
                            .map(
                                type ->
                                    image(
                                        type + " pooling, " + mode,
                                        order,
                                        () ->
                                            new SubsamplingLayer.Builder(type)
                                                .kernelSize(2, 2)
                                                .stride(2, 1)
                                                .pnorm(2)
                                                .convolutionMode(mode)
                                                .dataFormat(order)
                                                .build()))));
    return Stream.concat(
        byMode,
        Stream.of(
            image(
                "Padded, dilated convolution",
                order,
                () ->
                    new ConvolutionLayer.Builder(2, 2)
                        .padding(1, 2)
                        .dilation(2, 2)
                        .hasBias(false)
                        .nOut(2)
                        .dataFormat(order)
                        .build()),
            image(
                "Locally connected",
                order,
                () ->
                    new LocallyConnected2D.Builder()
                        .kernelSize(2, 2)
                        .nOut(2)
                        .dataFormat(order)
                        .build()),
            image(
                "Batch norm of images",
                order,
                () -> new BatchNormalization.Builder().dataFormat(order).build()),
            image(
                "Local response norm",
                order,
                () -> new LocalResponseNormalization.Builder().n(3).dataFormat(order).build()),
            image(
                "Global average pooling",
                order,
                () -> new GlobalPoolingLayer.Builder(PoolingType.AVG).build()),
            image(
                "Global max pooling",
                order,
                () -> new GlobalPoolingLayer.Builder(PoolingType.MAX).build()),
            image("Upsampling", order, () -> new Upsampling2D.Builder(2).dataFormat(order).build()),
            image(
                "Zero padding",
                order,
                () -> new ZeroPaddingLayer.Builder(1, 2).dataFormat(order).build()),
            image("Cropping", order, () -> new Cropping2D.Builder(1, 1).dataFormat(order).build()),
            image(
                "Space to depth",
                order,
                () -> new SpaceToDepthLayer.Builder<>(2).dataFormat(order).build()),
            image(
                "Space to batch",
                order,
                () -> new SpaceToBatchLayer.Builder<>(new int[] {2, 2}).dataFormat(order).build()),
            image(
                "Spatial dropout",
                order,
                () -> new DropoutLayer.Builder(new SpatialDropout(0.6)).build()),
            Case.withData(
                "Loss for each pixel, " + order,
                () ->
                    chain(
                        base(),
                        InputType.convolutional(2, 2, 2, order),
                        first(order),
                        new CnnLossLayer.Builder(LossFunction.MSE).format(order).build()),
                seed ->
                    multi(new INDArray[] {noise(seed, 3, 2, 2, 2)}, shares(seed, 3, 2, 2, 2)))));
  }

  private static Convolution3D convolution3d(
      Convolution3D.DataFormat order, int size, ConvolutionMode mode) {
    return new Convolution3D.Builder()
        .kernelSize(size, size, size)
        .nOut(2)
        .convolutionMode(mode)
        .dataFormat(order)
        .build();
  }

  private static Case volume(String name, Convolution3D.DataFormat order, Supplier<Layer[]> rest) {
    return Case.of(
        name + ", " + order,
        () ->
            chain(
                base(),
                InputType.convolutional3D(order, 3, 3, 3, 3),
                ArrayUtils.addAll(
                    layers(convolution3d(order, 1, ConvolutionMode.Truncate)), rest.get())),
        new long[] {3, 3, 3, 3});
  }

  private static Stream<Case> volumes(Convolution3D.DataFormat order) {
    Stream<Case> byMode =
        MODES.stream()
            .flatMap(
                mode ->
                    Stream.of(
                        volume(
                            "3D convolution, " + mode,
                            order,
                            () -> layers(convolution3d(order, 2, mode), head())),
                        volume(
                            "3D transposed convolution, " + mode,
                            order,
                            () ->
                                layers(
                                    new Deconvolution3D.Builder()
                                        .kernelSize(2, 2, 2)
                                        .stride(1, 1, 1)
                                        .nOut(2)
                                        .convolutionMode(mode)
                                        .dataFormat(order)
                                        .build(),
                                    head())),
                        volume(
                            "3D pooling, " + mode,
                            order,
                            () ->
                                layers(
                                    new Subsampling3DLayer.Builder()
                                        .kernelSize(2, 2, 2)
                                        .stride(1, 1, 1)
                                        .convolutionMode(mode)
                                        .dataFormat(order)
                                        .build(),
                                    head()))));
    return Stream.concat(
        byMode,
        Stream.of(
            volume(
                "3D upsampling",
                order,
                () -> layers(new Upsampling3D.Builder(order, 2).build(), voxelLoss(order))),
            volume("Loss for each voxel", order, () -> layers(voxelLoss(order)))));
  }

  private static Stream<Case> others() {
    CNN2DFormat order = CNN2DFormat.NCHW;
    return Stream.of(
        volume(
            "3D zero padding",
            Convolution3D.DataFormat.NCDHW,
            () ->
                layers(
                    new ZeroPadding3DLayer.Builder(1, 0, 1).build(),
                    voxelLoss(Convolution3D.DataFormat.NCDHW))),
        volume(
            "3D cropping",
            Convolution3D.DataFormat.NCDHW,
            () ->
                layers(
                    new Cropping3D.Builder(1, 0, 1).build(),
                    voxelLoss(Convolution3D.DataFormat.NCDHW))),
        image(
            "Convolution under its other name",
            order,
            () -> renamed(new Convolution2D(), first(order))),
        image(
            "Pooling under its other name",
            order,
            () ->
                renamed(new Pooling2D(), new SubsamplingLayer.Builder().kernelSize(2, 2).build())),
        Case.of(
            "Flat images",
            () -> chain(base(), InputType.convolutionalFlat(4, 4, 2), first(order), head()),
            new long[] {32}),
        Case.of(
            "Dropout after each tuned image layer",
            () ->
                chain(
                    base(),
                    InputType.convolutional(6, 6, 2),
                    first(order),
                    new DropoutLayer(0.8),
                    first(order),
                    new BatchNormalization.Builder().build(),
                    new DropoutLayer(0.8),
                    first(order),
                    new ActivationLayer(Activation.TANH),
                    new DropoutLayer(0.8),
                    new GlobalPoolingLayer.Builder(PoolingType.AVG).build(),
                    new DropoutLayer(0.8),
                    head()),
            new long[] {2, 6, 6}),
        Case.of(
            "Capsules",
            () ->
                chain(
                    base(),
                    InputType.convolutional(5, 5, 1),
                    first(order),
                    new PrimaryCapsules.Builder(2, 2).kernelSize(3, 3).stride(2, 2).build(),
                    new CapsuleLayer.Builder(2, 3, 2).build(),
                    new CapsuleStrengthLayer.Builder().build(),
                    new LossLayer.Builder(LossFunction.MSE)
                        .activation(Activation.IDENTITY)
                        .build()),
            new long[] {1, 5, 5}),
        Case.withData(
            "YOLO",
            () ->
                chain(
                    base(),
                    InputType.convolutional(3, 3, 2),
                    first(order),
                    new ConvolutionLayer.Builder(1, 1)
                        .nOut(7)
                        .activation(Activation.IDENTITY)
                        .build(),
                    new Yolo2OutputLayer.Builder()
                        .boundingBoxPriors(Nd4j.createFromArray(new double[][] {{1, 1}}))
                        .build()),
            seed -> multi(new INDArray[] {noise(seed, 2, 2, 3, 3)}, oneBox(2, 2, 3))));
  }

  /** YOLO labels with one object, of the first class, in the second cell of the diagonal. */
  static INDArray oneBox(int examples, int classes, int grid) {
    INDArray labels = Nd4j.zeros(DataType.DOUBLE, examples, 4L + classes, grid, grid);
    double[] box = {1.1, 1.2, 1.9, 1.7, 1};
    for (int i = 0; i < box.length; i++) {
      labels
          .get(
              NDArrayIndex.all(),
              NDArrayIndex.point(i),
              NDArrayIndex.point(1),
              NDArrayIndex.point(1))
          .assign(box[i]);
    }
    return labels;
  }

  /** DL4J's alias classes have no builders, so one takes the settings of a built layer. */
  static <L extends Layer> L renamed(L alias, Layer settings) {
    ObjectNode json = NeuralNetConfiguration.mapper().valueToTree(settings);
    try {
      @SuppressWarnings("unchecked")
      L copy =
          (L)
              NeuralNetConfiguration.mapper()
                  .treeToValue(json.put("@class", alias.getClass().getName()), Layer.class);
      return copy;
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private static Cnn3DLossLayer voxelLoss(Convolution3D.DataFormat order) {
    return new Cnn3DLossLayer.Builder(order).lossFunction(LossFunction.MSE).build();
  }
}

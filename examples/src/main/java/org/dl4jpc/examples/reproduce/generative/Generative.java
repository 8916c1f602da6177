package org.dl4jpc.examples.reproduce.generative;

import java.io.IOException;
import java.util.function.Supplier;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.layers.ActivationLayer;
import org.deeplearning4j.nn.conf.layers.DenseLayer;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.dl4jpc.examples.data.ImageData;
import org.dl4jpc.examples.data.Images;
import org.dl4jpc.examples.display.Gallery;
import org.dl4jpc.examples.reproduce.lab.Lab;
import org.dl4jpc.examples.reproduce.lab.Matrices;
import org.dl4jpc.examples.training.Training;
import org.dl4jpc.layers.GaussianOutputLayer;
import org.dl4jpc.optim.Inference;
import org.dl4jpc.optim.PcOptimizer;
import org.dl4jpc.optim.Rule;
import org.dl4jpc.optim.Solver;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.indexing.INDArrayIndex;
import org.nd4j.linalg.indexing.NDArrayIndex;
import org.nd4j.linalg.learning.config.Adam;
import org.nd4j.linalg.schedule.InverseSchedule;
import org.nd4j.linalg.schedule.ScheduleType;

/** A model from label to image draws each class, classifies by inference, and completes images. */
public final class Generative {
  private Generative() {}

  public static void run(Lab lab) throws IOException {
    ImageData data = lab.data();
    Images.Format format = data.format();
    MultiLayerNetwork network =
        PcOptimizer.builder()
            .rule(Rule.STRICT)
            .inferenceRate(0.1)
            .steps(30)
            .build()
            .wrap(
                Lab.initialised(
                    new NeuralNetConfiguration.Builder()
                        .seed(1)
                        .updater(new Adam(new InverseSchedule(ScheduleType.EPOCH, 5e-3, 1, 1)))
                        .activation(Activation.IDENTITY)
                        .list(
                            // A label cannot be negative, which inference would otherwise use to
                            // fit an image.
                            new ActivationLayer(Activation.RELU),
                            new DenseLayer.Builder().name("style").nOut(64).build(),
                            new GaussianOutputLayer.Builder()
                                .name("image")
                                .nOut(format.pixels())
                                .l2(0.01)
                                .build()),
                    format.classes()));
    new Training(data, 100, batch -> new DataSet(batch.getLabels(), batch.getFeatures()))
        .fit("Label to image", network, lab.epochs(2));

    PcOptimizer patient =
        PcOptimizer.builder()
            .rule(Rule.STRICT)
            .solver(Solver.ADAM)
            .inferenceRate(0.05)
            .steps(100)
            .build();
    DataSet test = data.test().all();
    INDArray images = test.getFeatures();
    Supplier<Inference> undecided =
        () ->
            Inference.on(network)
                .using(patient)
                .start("input", Nd4j.ones(images.rows(), format.classes()).divi(format.classes()));
    INDArray labels = undecided.get().clamp("image", images).run().value("input");
    lab.figure("Accuracy by inference, in percent", Matrices.accuracy(labels, test.getLabels()), 2);

    INDArray seen = Matrices.firstColumns(images, format.pixels() / 2);
    INDArray completed = undecided.get().clamp("image", images, seen).run().value("image");
    lab.figure(
        "Squared error on the hidden half, by inference", hiddenError(completed, images, seen), 4);
    lab.figure(
        "Squared error on the hidden half, by the mean image",
        hiddenError(data.train().all().getFeatures().mean(true, 0), images, seen),
        4);

    INDArrayIndex shown = NDArrayIndex.interval(0, Math.min(format.classes(), data.test().size()));
    lab.save(
        "generative",
        new Gallery("A model from label to image", format.height(), format.width())
            .row("Drawn from each label", network.output(Nd4j.eye(format.classes())))
            .row("Test images", images.get(shown))
            .row("Their top halves, which are clamped", images.mul(seen).get(shown))
            .row("Completed by inference", completed.get(shown))
            .png());
  }

  private static double hiddenError(INDArray guesses, INDArray images, INDArray seen) {
    INDArray hidden = seen.rsub(1);
    return Math.pow(images.sub(guesses).muli(hidden).norm2Number().doubleValue(), 2)
        / hidden.castTo(DataType.DOUBLE).sumNumber().doubleValue();
  }
}

package org.dl4jpc.examples.reproduce.generative;

import java.io.IOException;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.layers.ActivationLayer;
import org.deeplearning4j.nn.conf.layers.DenseLayer;
import org.deeplearning4j.nn.conf.layers.OutputLayer;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.dl4jpc.examples.data.ImageData;
import org.dl4jpc.examples.data.Images;
import org.dl4jpc.examples.display.Chart;
import org.dl4jpc.examples.display.Gallery;
import org.dl4jpc.examples.reproduce.lab.Lab;
import org.dl4jpc.examples.reproduce.lab.Matrices;
import org.dl4jpc.examples.training.Training;
import org.dl4jpc.layers.GaussianOutputLayer;
import org.dl4jpc.layers.LatentLayer;
import org.dl4jpc.layers.Precision;
import org.dl4jpc.layers.Prior;
import org.dl4jpc.layers.ValueLayer;
import org.dl4jpc.optim.Inference;
import org.dl4jpc.optim.PcNetworks;
import org.dl4jpc.optim.PcOptimizer;
import org.dl4jpc.optim.Rule;
import org.dl4jpc.optim.Solver;
import org.ejml.simple.SimpleMatrix;
import org.nd4j.evaluation.classification.Evaluation;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.indexing.INDArrayIndex;
import org.nd4j.linalg.indexing.NDArrayIndex;
import org.nd4j.linalg.learning.config.Adam;
import org.nd4j.linalg.lossfunctions.LossFunctions.LossFunction;
import org.nd4j.linalg.schedule.ExponentialSchedule;
import org.nd4j.linalg.schedule.InverseSchedule;
import org.nd4j.linalg.schedule.ScheduleType;

/** Friston (2003): an unsupervised hierarchy that learns its weights and its lateral precisions. */
public final class Hierarchy {
  private static final int CAUSES = 32;
  private static final int MOST_SCORED = 10_000;

  private Hierarchy() {}

  public static void run(Lab lab) throws IOException {
    linearCase(lab);
    ImageData data = lab.data();
    Images.Format format = data.format();
    MultiLayerNetwork network =
        PcOptimizer.builder()
            .rule(Rule.STRICT)
            .solver(Solver.ADAM)
            .inferenceRate(0.1)
            .steps(30)
            .build()
            .wrap(
                Lab.initialised(
                    new NeuralNetConfiguration.Builder()
                        .seed(1)
                        .updater(new Adam(new InverseSchedule(ScheduleType.EPOCH, 3e-3, 1, 1)))
                        .list(
                            new LatentLayer.Builder()
                                .name("causes")
                                .prior(Prior.gaussian(3))
                                .build(),
                            new DenseLayer.Builder()
                                .nOut(128)
                                .activation(Activation.IDENTITY)
                                .build(),
                            new ValueLayer.Builder()
                                .name("features")
                                .precision(Precision.full(0.05))
                                .updater(new Adam(1e-4))
                                .build(),
                            new ActivationLayer(Activation.TANH),
                            new GaussianOutputLayer.Builder()
                                .name("image")
                                .nOut(format.pixels())
                                .l2(1)
                                .precision(Precision.fixed(10))
                                .build()),
                    CAUSES));
    new Training(data, 100, batch -> LatentLayer.startAtZero(batch.getFeatures(), CAUSES))
        .fit("Hierarchy", network, lab.epochs(2));

    DataSet train = data.train().slice(0, Math.min(MOST_SCORED, data.train().size())).all();
    DataSet test = data.test().all();
    INDArray causes = explain(network, test.getFeatures()).value("causes");
    INDArray rebuilt = network.output(causes);
    INDArray allImages = data.train().all().getFeatures();
    INDArray mean = allImages.mean(true, 0);
    INDArray axes = Matrices.principalAxes(allImages.subi(mean), CAUSES);
    INDArray byPca = test.getFeatures().sub(mean).mmul(axes).mmul(axes.transpose()).addi(mean);
    lab.figure(
        "Squared error of a pixel, from 32 causes",
        rebuilt.squaredDistance(test.getFeatures()) / rebuilt.length(),
        4);
    lab.figure(
        "Squared error of a pixel, from 32 principal components",
        byPca.squaredDistance(test.getFeatures()) / rebuilt.length(),
        4);
    lab.figure(
        "Linear read-out of the causes, accuracy in percent",
        readOutAccuracy(
            new DataSet(explain(network, train.getFeatures()).value("causes"), train.getLabels()),
            new DataSet(causes, test.getLabels())),
        2);
    INDArrayIndex shown = NDArrayIndex.interval(0, Math.min(10, data.test().size()));
    lab.save(
        "hierarchy",
        new Gallery("An unsupervised hierarchy", format.height(), format.width())
            .row("Test images", test.getFeatures().get(shown))
            .row("Rebuilt from 32 causes", rebuilt.get(shown))
            .row("Rebuilt from 32 principal components", byPca.get(shown))
            .png());

    INDArray stimulus = test.getFeatures().getRow(0, true);
    double[] responses = new double[10];
    for (int showing = 0; showing < responses.length; showing++) {
      responses[showing] = explain(network, stimulus).error("image").norm2Number().doubleValue();
      network.fit(LatentLayer.startAtZero(stimulus, CAUSES));
    }
    lab.figure(
        "Error response at the tenth showing, over the first",
        responses[responses.length - 1] / responses[0],
        2,
        "falls");
    lab.save(
        "hierarchy-repetition",
        new Chart("Error response to a repeated stimulus", "Showing", "Size of the error")
            .line("Image errors", 1, responses)
            .png());
  }

  private static Inference.Result explain(MultiLayerNetwork network, INDArray images) {
    return Inference.on(network)
        .using(PcNetworks.optimizerOf(network).orElseThrow().toBuilder().steps(100).build())
        .clamp("image", images)
        .run();
  }

  /** Two Gaussian causes of six observations, where the right answers have closed forms. */
  public static void linearCase(Lab lab) {
    MultiLayerNetwork network =
        PcOptimizer.builder()
            .rule(Rule.STRICT)
            .inferenceRate(0.1)
            .tolerance(1e-6)
            .steps(60)
            .build()
            .wrap(
                Lab.initialised(
                    new NeuralNetConfiguration.Builder()
                        .seed(1)
                        .updater(
                            new Adam(new ExponentialSchedule(ScheduleType.ITERATION, 0.05, 0.99)))
                        .list(
                            new LatentLayer.Builder().name("causes").build(),
                            new GaussianOutputLayer.Builder().name("data").nOut(6).l2(0.1).build()),
                    2));
    INDArray data = Nd4j.randn(500, 2).mmul(Nd4j.randn(2, 6)).addi(Nd4j.randn(500, 6).muli(0.3));
    data.subi(data.mean(true, 0));
    for (int step = 0; step < 400; step++) {
      network.fit(LatentLayer.startAtZero(data, 2));
    }
    SimpleMatrix weights = Matrices.toHost(network.getParam("1_W"));
    SimpleMatrix exact =
        weights
            .mult(weights.transpose())
            .plus(SimpleMatrix.identity(2))
            .solve(
                weights.mult(
                    Matrices.toHost(data.subRowVector(network.getParam("1_b"))).transpose()))
            .transpose();
    SimpleMatrix inferred =
        Matrices.toHost(
            Inference.on(network)
                .using(Lab.strict(0.1, 500).build())
                .clamp("data", data)
                .run()
                .value("causes"));
    SimpleMatrix axes = Matrices.toHost(Matrices.principalAxes(data, 2));
    lab.figure(
        "Linear case: largest distance from the posterior mean",
        inferred.minus(exact).elementMaxAbs(),
        -1,
        "0");
    lab.figure(
        "Linear case: share of the weights outside the principal subspace",
        weights.minus(weights.mult(axes).mult(axes.transpose())).normF() / weights.normF(),
        -1,
        "0");
  }

  private static double readOutAccuracy(DataSet train, DataSet test) {
    MultiLayerNetwork readOut =
        Lab.initialised(
            new NeuralNetConfiguration.Builder()
                .seed(1)
                .updater(new Adam(0.05))
                .list(
                    new OutputLayer.Builder(LossFunction.MCXENT)
                        .activation(Activation.SOFTMAX)
                        .nOut(train.numOutcomes())
                        .build()),
            CAUSES);
    for (int step = 0; step < 300; step++) {
      readOut.fit(train);
    }
    Evaluation evaluation = new Evaluation();
    evaluation.eval(test.getLabels(), readOut.output(test.getFeatures()));
    return 100 * evaluation.accuracy();
  }
}

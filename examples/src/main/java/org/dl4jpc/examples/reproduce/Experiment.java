package org.dl4jpc.examples.reproduce;

import com.google.errorprone.annotations.Immutable;
import java.io.IOException;
import org.dl4jpc.examples.reproduce.generative.Association;
import org.dl4jpc.examples.reproduce.generative.Cycles;
import org.dl4jpc.examples.reproduce.generative.Flow;
import org.dl4jpc.examples.reproduce.generative.Generative;
import org.dl4jpc.examples.reproduce.generative.Hierarchy;
import org.dl4jpc.examples.reproduce.generative.LearnedPrecision;
import org.dl4jpc.examples.reproduce.generative.Memory;
import org.dl4jpc.examples.reproduce.generative.Sampling;
import org.dl4jpc.examples.reproduce.lab.Lab;
import org.dl4jpc.examples.reproduce.learning.Alignment;
import org.dl4jpc.examples.reproduce.learning.Angles;
import org.dl4jpc.examples.reproduce.learning.Continual;
import org.dl4jpc.examples.reproduce.learning.Mnist;
import org.dl4jpc.examples.reproduce.learning.Relaxed;
import org.dl4jpc.examples.reproduce.time.Action;
import org.dl4jpc.examples.reproduce.time.Kalman;
import org.dl4jpc.examples.reproduce.time.Motion;
import org.dl4jpc.examples.reproduce.time.ThroughTime;
import org.dl4jpc.examples.reproduce.training.Cifar;
import org.dl4jpc.examples.reproduce.training.Defaults;
import org.dl4jpc.examples.reproduce.training.Depth;
import org.dl4jpc.examples.reproduce.training.Pcx;
import org.dl4jpc.examples.reproduce.training.Residual;
import org.dl4jpc.examples.reproduce.training.Shakespeare;
import org.dl4jpc.examples.reproduce.training.Share;
import org.dl4jpc.examples.reproduce.training.Transformer;
import org.dl4jpc.examples.reproduce.vision.Competition;
import org.dl4jpc.examples.reproduce.vision.EndStopping;
import org.dl4jpc.examples.reproduce.vision.Illusion;
import org.dl4jpc.examples.reproduce.vision.Lateral;
import org.dl4jpc.examples.reproduce.vision.NextFrame;

/** The experiments that {@code examples/run reproduce} knows, by subject. */
public enum Experiment {
  DEFAULTS(
      Subject.TRAINING, Data.OWN, Defaults::run, "22 models under every rule, with nothing tuned"),
  SHARE(
      Subject.TRAINING, Data.IMAGES, Share::run, "Accuracy against the automatic variance's share"),
  PCX(Subject.TRAINING, Data.IMAGES, Pcx::run, "The MLP of the PCX benchmark"),
  RESIDUAL(
      Subject.TRAINING, Data.IMAGES, Residual::ofThirtyTwoLayers, "32 layers, by the wave solver"),
  DEPTH(Subject.TRAINING, Data.IMAGES, Depth::run, "32 layers, by plain steps"),
  DEEP(Subject.TRAINING, Data.IMAGES, Residual::ofManyLayers, "128 layers, by the wave solver"),
  CIFAR(Subject.TRAINING, Data.IMAGES, Cifar::run, "A ResNet with batch norm, for CIFAR-10"),
  SHAKESPEARE(Subject.TRAINING, Data.TEXT, Shakespeare::run, "A character LSTM"),
  TRANSFORMER(Subject.TRAINING, Data.TEXT, Transformer::run, "A causal transformer, in SameDiff"),
  ANGLES(Subject.LEARNING, Data.OWN, Angles::run, "The angle to backprop's gradient"),
  MNIST(Subject.LEARNING, Data.IMAGES, Mnist::run, "Whittington and Bogacz's classifier"),
  RELAXED(Subject.LEARNING, Data.IMAGES, Relaxed::run, "Three steps toward what brains could do"),
  ALIGNMENT(
      Subject.LEARNING, Data.OWN, Alignment::run, "Updates that head straight for the target"),
  CONTINUAL(
      Subject.LEARNING,
      Data.IMAGES,
      Continual::run,
      "Two tasks in turn, by strict PC and by backprop"),
  PRECISION(
      Subject.GENERATIVE,
      Data.OWN,
      LearnedPrecision::run,
      "A learned precision recovers the noise"),
  ASSOCIATION(
      Subject.GENERATIVE,
      Data.OWN,
      Association::run,
      "Predicting either of two values from the other"),
  GENERATIVE(Subject.GENERATIVE, Data.GREY_IMAGES, Generative::run, "A model from label to image"),
  HIERARCHY(
      Subject.GENERATIVE, Data.GREY_IMAGES, Hierarchy::run, "Friston's unsupervised hierarchy"),
  MEMORY(
      Subject.GENERATIVE,
      Data.GREY_IMAGES,
      Memory::run,
      "A recurrent memory, beside Hopfield networks"),
  CYCLES(
      Subject.GENERATIVE,
      Data.GREY_IMAGES,
      Cycles::run,
      "One graph with cycles classifies and completes"),
  SAMPLING(
      Subject.GENERATIVE,
      Data.GREY_IMAGES,
      Sampling::run,
      "Noisy inference samples, and draws digits"),
  FLOW(
      Subject.GENERATIVE,
      Data.OWN,
      Flow::run,
      "An exact likelihood, centre and surround, and unmixing"),
  ILLUSION(Subject.VISION, Data.OWN, Illusion::run, "A brightness illusion"),
  LATERAL(Subject.VISION, Data.GREY_IMAGES, Lateral::run, "Pixels that predict each other"),
  COMPETITION(Subject.VISION, Data.OWN, Competition::run, "Biased competition and attention"),
  ENDSTOPPING(Subject.VISION, Data.OWN, EndStopping::run, "Rao and Ballard's end-stopped units"),
  PREDNET(Subject.VISION, Data.OWN, NextFrame::run, "PredNet foresees a moving square"),
  TIME(Subject.TIME, Data.OWN, ThroughTime::run, "An LSTM with a value node at each time"),
  MOTION(Subject.TIME, Data.OWN, Motion::run, "Generalised coordinates, beside a Kalman filter"),
  ACTION(Subject.TIME, Data.OWN, Action::run, "Inference in a control loop is PID control"),
  KALMAN(Subject.TIME, Data.OWN, Kalman::run, "The temporal layer beside a Kalman filter");

  /** What an experiment is about. Each subject has a folder. */
  public enum Subject {
    TRAINING("Training ordinary models"),
    LEARNING("How PC learns"),
    GENERATIVE("Generative models and memory"),
    VISION("Vision"),
    TIME("Time and action");

    private final String title;

    Subject(String title) {
      this.title = title;
    }

    /** Its heading. */
    public String title() {
      return title;
    }
  }

  /** What an experiment trains on. */
  public enum Data {
    /** It makes its own, and has no epochs. */
    OWN,
    /** Images of any kind. */
    IMAGES,
    /** Images that it also draws. */
    GREY_IMAGES,
    /** A text. */
    TEXT
  }

  @Immutable
  private interface Procedure {
    void run(Lab lab) throws IOException;
  }

  private final Subject subject;
  private final Data data;
  private final Procedure procedure;
  private final String summary;

  Experiment(Subject subject, Data data, Procedure procedure, String summary) {
    this.subject = subject;
    this.data = data;
    this.procedure = procedure;
    this.summary = summary;
  }

  /** What it is about. */
  public Subject subject() {
    return subject;
  }

  /** What it trains on. */
  public Data data() {
    return data;
  }

  /** What it shows, in a few words. */
  public String summary() {
    return summary;
  }

  /** Runs it. */
  public void run(Lab lab) throws IOException {
    procedure.run(lab);
  }
}

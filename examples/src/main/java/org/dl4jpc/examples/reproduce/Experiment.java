package org.dl4jpc.examples.reproduce;

import java.io.IOException;

/** The experiments that {@code examples/run reproduce} knows. */
public enum Experiment {
  /** Whittington and Bogacz, figure 5. */
  ANGLES(Data.OWN),
  /** Whittington and Bogacz, figure 6. */
  MNIST(Data.IMAGES),
  /** The MLP of the PCX benchmark. */
  PCX(Data.IMAGES),
  /** The learning suite under every rule, with nothing tuned. */
  DEFAULTS(Data.OWN),
  /** Accuracy and agreement with backprop against the automatic variance's share. */
  SHARE(Data.IMAGES),
  /** A stock residual MLP of 32 layers, by the wave solver. */
  RESIDUAL(Data.IMAGES),
  /** The same with value layers, by Euler steps at output variance 1. */
  DEPTH(Data.IMAGES),
  /** A stock residual MLP of 128 layers, by the wave solver. */
  DEEP(Data.IMAGES),
  /** A ResNet with batch norm, for CIFAR-10. */
  CIFAR(Data.IMAGES),
  /** A character LSTM, for Tiny Shakespeare. */
  SHAKESPEARE(Data.TEXT),
  /** The three relaxations, each beside the unrelaxed network. */
  RELAXED(Data.IMAGES),
  /** A learned precision recovers a noise covariance. */
  PRECISION(Data.OWN),
  /** Whittington and Bogacz, figure 7. */
  ASSOCIATION(Data.OWN),
  /** A model from label to image. */
  GENERATIVE(Data.GREY_IMAGES),
  /** Friston's unsupervised hierarchy. */
  HIERARCHY(Data.GREY_IMAGES),
  /** The brightness illusion of lateral predictive coding. */
  ILLUSION(Data.OWN),
  /** Lateral predictive coding of images. */
  LATERAL(Data.GREY_IMAGES),
  /** The temporal layer beside a Kalman filter. */
  KALMAN(Data.OWN);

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

  private final Data data;

  Experiment(Data data) {
    this.data = data;
  }

  /** What it trains on. */
  public Data data() {
    return data;
  }

  /** Runs it. */
  public void run(Lab lab) throws IOException {
    switch (this) {
      case ANGLES -> Angles.run(lab);
      case MNIST -> Mnist.run(lab);
      case PCX -> Pcx.run(lab);
      case DEFAULTS -> Defaults.run(lab);
      case SHARE -> Share.run(lab);
      case RESIDUAL -> Residual.ofThirtyTwoLayers(lab);
      case DEEP -> Residual.ofManyLayers(lab);
      case CIFAR -> Cifar.run(lab);
      case SHAKESPEARE -> Shakespeare.run(lab);
      case DEPTH -> Depth.run(lab);
      case RELAXED -> Relaxed.run(lab);
      case PRECISION -> LearnedPrecision.run(lab);
      case ASSOCIATION -> Association.run(lab);
      case GENERATIVE -> Generative.run(lab);
      case HIERARCHY -> Hierarchy.run(lab);
      case ILLUSION -> Illusion.run(lab);
      case LATERAL -> Lateral.run(lab);
      case KALMAN -> Kalman.run(lab);
    }
  }
}

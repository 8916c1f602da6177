package org.dl4jpc.examples.reproduce;

import java.io.IOException;

/** The experiments that {@code examples/run reproduce} knows. */
public enum Experiment {
  /** Whittington and Bogacz, figure 5. */
  ANGLES(false),
  /** Whittington and Bogacz, figure 6. */
  MNIST(true),
  /** The MLP of the PCX benchmark. */
  PCX(true),
  /** The learning suite under every rule, with nothing tuned. */
  DEFAULTS(false),
  /** Accuracy and agreement with backprop against the automatic variance's share. */
  SHARE(true),
  /** A stock residual MLP of 32 layers, by the wave solver. */
  RESIDUAL(true),
  /** The same with value layers, by Euler steps at output variance 1. */
  DEPTH(true),
  /** The three relaxations, each beside the unrelaxed network. */
  RELAXED(true),
  /** A learned precision recovers a noise covariance. */
  PRECISION(false),
  /** Whittington and Bogacz, figure 7. */
  ASSOCIATION(false),
  /** A model from label to image. */
  GENERATIVE(true),
  /** Friston's unsupervised hierarchy. */
  HIERARCHY(true),
  /** The brightness illusion of lateral predictive coding. */
  ILLUSION(false),
  /** Lateral predictive coding of images. */
  LATERAL(true),
  /** The temporal layer beside a Kalman filter. */
  KALMAN(false);

  private final boolean usesImages;

  Experiment(boolean usesImages) {
    this.usesImages = usesImages;
  }

  /** Whether it trains on a set of images, for some epochs. */
  public boolean usesImages() {
    return usesImages;
  }

  /** Runs it. */
  public void run(Lab lab) throws IOException {
    switch (this) {
      case ANGLES -> Angles.run(lab);
      case MNIST -> Mnist.run(lab);
      case PCX -> Pcx.run(lab);
      case DEFAULTS -> Defaults.run(lab);
      case SHARE -> Share.run(lab);
      case RESIDUAL -> Residual.run(lab);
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

package org.dl4jpc.optim.internal.graph;

/** What the engine needs to know about a layer or an op, whatever its framework. */
public enum Trait {
  /** It has parameters that follow errors. */
  TRAINABLE,
  /** It has a gradient to write, if only for running statistics. */
  WRITES_GRADIENT,
  /** Its parameters never change. */
  FROZEN,
  /** No error at its output is sent on to its input. */
  STOPS_ERRORS,
  /** The error at its output counts as the error of the model's input. */
  ENDS_BACKWARD_PASS,
  /** Its input is indices, which have no slope. */
  READS_INDICES,
  /** It is one of several parts that together do the work of an output layer. */
  IN_OUTPUT_LAYER,
  /** It is an output that does not compare a prediction with labels. */
  HAS_NO_LABELS_TO_NUDGE,
  /** It is an output whose "labels" are an error from outside. */
  TAKES_EXTERNAL_ERROR,
  /** It is an input that holds labels. */
  HOLDS_LABELS,
  /** It is an output that reads labels. */
  NEEDS_LABELS,
  /** It is an output whose target is its own input. */
  PREDICTS_ITS_INPUT,
  /** It learns from a cost of its own, whatever errors reach it. */
  LEARNS_ALONE,
  /** Its values are free causes, which nothing predicts. */
  LATENT,
  /** It weighs its node's errors, or the output's, by anything but 1. */
  HAS_PRECISION,
  /** That precision learns. */
  LEARNS_PRECISION,
  /** Some of its gradient stays when the output's error goes to zero. */
  GRADIENT_WITHOUT_ERROR,
  /** Its backward pass changes its state. */
  CHANGES_WHEN_DIFFERENTIATED,
  /** It gives each time from that time alone, or from earlier ones. */
  KEEPS_TIME_IN_ORDER,
  /** Its series have the shape [examples, time, features]. */
  FEATURES_LAST,
  /** The user has put it where a value node should be. */
  PLACES_NODE,
  /** It is a batch norm, which block nodes count to the layer before. */
  NORMALISES_BATCH,
  /** It joins its inputs element by element, as at the end of a skip connection. */
  JOINS_BY_ELEMENT
}

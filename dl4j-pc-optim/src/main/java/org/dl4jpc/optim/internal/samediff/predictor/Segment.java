package org.dl4jpc.optim.internal.samediff.predictor;

import java.util.List;
import org.dl4jpc.optim.internal.samediff.eval.Call;

/**
 * The ops that one part of the circuit runs.
 *
 * @param calls in their order; none for a loss that only sums a variable
 * @param output the variable that it gives
 * @param inputs the variables that it reads from other parts
 * @param weights the variables of weights alone that it reads, and has a gradient for
 */
public record Segment(List<Call> calls, String output, List<String> inputs, List<String> weights) {}

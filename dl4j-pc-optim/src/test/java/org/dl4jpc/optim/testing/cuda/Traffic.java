package org.dl4jpc.optim.testing.cuda;

import java.util.List;

/**
 * What some work would cost on a GPU, beside its arithmetic.
 *
 * @param launches the ops' names, in order
 * @param waits how often the host blocks until the device is idle, reads included
 * @param reads how often a buffer is copied to the host
 * @param elementsRead their total length, but for those that ND4J's own ops fetch
 * @param constants the new extra arguments of legacy ops, each of which CUDA keeps for ever
 */
public record Traffic(
    List<String> launches,
    long waits,
    long reads,
    long elementsRead,
    long elementsUploaded,
    long constants) {

  Traffic since(Traffic earlier) {
    return new Traffic(
        launches.subList(earlier.launches.size(), launches.size()),
        waits - earlier.waits,
        reads - earlier.reads,
        elementsRead - earlier.elementsRead,
        elementsUploaded - earlier.elementsUploaded,
        constants - earlier.constants);
  }
}

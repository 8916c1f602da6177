package org.dl4jpc.optim.internal.kernel.portable;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.DoubleConsumer;
import java.util.stream.IntStream;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.indexing.NDArrayIndex;

/**
 * Keeps the scalars of one set of kernels off the device. A reduction writes into a slot there, and
 * all arithmetic on scalars waits in a queue, to be done on the host when one is read.
 */
final class DeferredScalars {
  private static final int PAGE = 64;

  private final List<Runnable> queue = new ArrayList<>();
  private final List<INDArray> pages = new ArrayList<>();
  private final List<INDArray> slots = new ArrayList<>();
  private double[] fetched = {};
  private int used;
  private long readBacks;

  /** A scalar array of doubles for an operation to write, whose value is handed on in its turn. */
  INDArray slot(DoubleConsumer reader) {
    if (used == slots.size()) {
      INDArray page = Nd4j.createUninitializedDetached(DataType.DOUBLE, PAGE);
      pages.add(page);
      IntStream.range(0, PAGE).forEach(i -> slots.add(page.get(NDArrayIndex.point(i))));
    }
    int index = used++;
    queue.add(() -> reader.accept(fetched[index]));
    return slots.get(index);
  }

  void inTurn(Runnable arithmetic) {
    if (queue.isEmpty()) {
      arithmetic.run();
    } else {
      queue.add(arithmetic);
    }
  }

  /** Waits for the device, and does all that is queued. */
  void settle() {
    if (used > 0) {
      readBacks++;
      fetched =
          pages.stream()
              .limit((used + PAGE - 1) / PAGE)
              .flatMapToDouble(page -> Arrays.stream(page.data().asDouble()))
              .toArray();
    }
    queue.forEach(Runnable::run);
    queue.clear();
    used = 0;
  }

  long readBacks() {
    return readBacks;
  }
}

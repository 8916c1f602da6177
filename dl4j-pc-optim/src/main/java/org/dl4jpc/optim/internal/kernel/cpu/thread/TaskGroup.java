package org.dl4jpc.optim.internal.kernel.cpu.thread;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicIntegerArray;
import java.util.concurrent.locks.LockSupport;
import org.jspecify.annotations.Nullable;
import org.nd4j.shade.guava.base.Throwables;

/**
 * The tasks of one kernel, in a range for each worker of the {@link WorkerPool}. A thread begins
 * with its own, and so meets the memory that it had in the kernel before.
 */
final class TaskGroup {
  /** Keeps the workers' counters on cache lines of their own. */
  private static final int SPACING = 16;

  private static final int PATIENT_SPINS = 20_000;

  private final int tasks;
  private final int workers;
  private final WorkerPool.Task task;
  private final AtomicIntegerArray begun;
  private final AtomicInteger finished = new AtomicInteger();
  private volatile @Nullable Throwable failure;

  TaskGroup(int tasks, int workers, WorkerPool.Task task) {
    this.tasks = tasks;
    this.workers = workers;
    this.task = task;
    begun = new AtomicIntegerArray(workers * SPACING);
  }

  /** Takes tasks until none is left, and tells whether there was any. */
  @CanIgnoreReturnValue
  boolean work(int ownWorker) {
    int done = 0;
    for (int turn = 0; turn < workers; turn++) {
      int worker = (ownWorker + turn) % workers;
      int first = WorkerPool.start(worker, workers, tasks);
      int count = WorkerPool.start(worker + 1, workers, tasks) - first;
      while (begun.get(worker * SPACING) < count) {
        int index = begun.getAndIncrement(worker * SPACING);
        if (index < count) {
          run(first + index);
          done++;
        }
      }
    }
    if (done > 0) {
      finished.addAndGet(done);
    }
    return done > 0;
  }

  private void run(int index) {
    try {
      task.run(index, ThreadScratch.own());
    } catch (RuntimeException | Error e) {
      failure = e;
    }
  }

  /** Returns, or throws a task's failure, only when no thread touches the tensors any more. */
  void await() {
    for (long spins = 0; finished.get() < tasks; spins++) {
      if (spins < PATIENT_SPINS) {
        Thread.onSpinWait();
      } else {
        LockSupport.parkNanos(1);
      }
    }
    if (failure != null) {
      Throwables.throwIfUnchecked(failure);
    }
  }
}

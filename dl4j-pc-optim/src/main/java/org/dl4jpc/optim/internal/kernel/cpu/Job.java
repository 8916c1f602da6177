package org.dl4jpc.optim.internal.kernel.cpu;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicIntegerArray;
import java.util.concurrent.locks.LockSupport;
import org.jspecify.annotations.Nullable;
import org.nd4j.shade.guava.base.Throwables;

/**
 * The tasks of one kernel, in a stretch for each seat of the {@link Team}. A thread begins with its
 * own, and so meets the memory that it had in the kernel before.
 */
final class Job {
  /** Keeps the seats' counters on cache lines of their own. */
  private static final int SPACING = 16;

  private static final int PATIENT_SPINS = 20_000;

  private final int tasks;
  private final int seats;
  private final Team.Task task;
  private final AtomicIntegerArray begun;
  private final AtomicInteger finished = new AtomicInteger();
  private volatile @Nullable Throwable failure;

  Job(int tasks, int seats, Team.Task task) {
    this.tasks = tasks;
    this.seats = seats;
    this.task = task;
    begun = new AtomicIntegerArray(seats * SPACING);
  }

  /** Takes tasks until none is left, and tells whether there was any. */
  @CanIgnoreReturnValue
  boolean work(int ownSeat) {
    int done = 0;
    for (int turn = 0; turn < seats; turn++) {
      int seat = (ownSeat + turn) % seats;
      int first = Team.start(seat, seats, tasks);
      int count = Team.start(seat + 1, seats, tasks) - first;
      while (begun.get(seat * SPACING) < count) {
        int index = begun.getAndIncrement(seat * SPACING);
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
      task.run(index, Lane.own());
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

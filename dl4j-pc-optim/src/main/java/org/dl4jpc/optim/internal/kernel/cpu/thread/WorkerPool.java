package org.dl4jpc.optim.internal.kernel.cpu.thread;

import java.util.List;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.IntStream;
import org.apache.commons.lang3.math.NumberUtils;
import org.jspecify.annotations.Nullable;

/**
 * Shares the tasks of one kernel between the calling thread and a few helpers.
 *
 * <p>A kernel often lasts less than a pool's thread takes to wake, so helpers spin for a moment
 * before they sleep. The caller takes whatever they have not begun, and works alone while another
 * network has them. No result depends on which thread did a task.
 */
public final class WorkerPool {
  /** One of a kernel's tasks. */
  public interface Task {
    void run(int index, ThreadScratch local);
  }

  /** The caller and its helpers. As for ND4J, OMP_NUM_THREADS bounds them. */
  public static final int SIZE =
      Math.max(
          1,
          Math.min(
              Runtime.getRuntime().availableProcessors(),
              NumberUtils.toInt(System.getenv("OMP_NUM_THREADS"), 16)));

  /** Work of fewer nanoseconds gains less from a helper than it costs to bring it the tensors. */
  private static final long LEAST_SHARED = 10_000;

  private static final long SPIN_NANOSECONDS = 300_000;
  private static final WorkerPool COMMON = new WorkerPool(SIZE);

  private final AtomicBoolean taken = new AtomicBoolean();
  private final List<Helper> helpers;
  private volatile @Nullable TaskGroup job;

  WorkerPool(int size) {
    helpers = IntStream.range(1, size).mapToObj(Helper::new).toList();
    helpers.forEach(Thread::start);
  }

  /** Runs the tasks from 0 on, which together take about so many nanoseconds. */
  public static void share(int tasks, long nanoseconds, Task task) {
    if (SIZE == 1 || tasks < 2 || nanoseconds < LEAST_SHARED || !COMMON.tryTogether(tasks, task)) {
      ThreadScratch local = ThreadScratch.own();
      for (int index = 0; index < tasks; index++) {
        task.run(index, local);
      }
    }
  }

  /** Into how many shares to cut work that has a cost for each cut. */
  public static int sharesFor(int pieces, long nanoseconds) {
    return (int) Math.max(1, Math.min(Math.min(SIZE, pieces), 2 * nanoseconds / LEAST_SHARED));
  }

  /** Where one of several nearly equal shares begins. */
  public static int start(int share, int shares, int length) {
    return (int) ((long) length * share / shares);
  }

  /** False, with nothing done, if the helpers are taken. */
  boolean tryTogether(int tasks, Task task) {
    if (!taken.compareAndSet(false, true)) {
      return false;
    }
    try {
      TaskGroup posted = new TaskGroup(tasks, helpers.size() + 1, task);
      job = posted;
      helpers.forEach(Helper::wake);
      posted.work(0);
      posted.await();
      return true;
    } finally {
      job = null;
      taken.set(false);
    }
  }

  private final class Helper extends Thread {
    private final int worker;
    private volatile boolean asleep;

    Helper(int worker) {
      super(null, null, "dl4j-pc kernels " + worker, 0, false);
      this.worker = worker;
      setDaemon(true);
    }

    void wake() {
      if (asleep) {
        LockSupport.unpark(this);
      }
    }

    @Override
    @SuppressWarnings("ThreadPriorityCheck") // No result depends on the yield.
    public void run() {
      long idleSince = System.nanoTime();
      while (true) {
        TaskGroup posted = job;
        if (posted != null && posted.work(worker)) {
          idleSince = System.nanoTime();
        } else if (System.nanoTime() - idleSince < SPIN_NANOSECONDS) {
          // The JIT or a data loader should have the core now, and not in the middle of a task.
          Thread.yield();
        } else {
          sleepUnlessAfter(posted);
          idleSince = System.nanoTime();
        }
      }
    }

    private void sleepUnlessAfter(@Nullable TaskGroup seen) {
      asleep = true;
      if (job == seen) {
        LockSupport.park();
        Thread.interrupted();
      }
      asleep = false;
    }
  }
}

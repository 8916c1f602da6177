package org.dl4jpc.optim.internal.kernel.cpu.thread;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.util.Objects;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicIntegerArray;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.nd4j.shade.guava.util.concurrent.Uninterruptibles;

@Timeout(60)
class WorkerPoolTest {
  private static final WorkerPool POOL = new WorkerPool(3);

  @Test
  void runsEachTaskOnceWhetherHelpersSpinOrSleep() throws InterruptedException {
    for (int tasks = 1; tasks < 300; tasks++) {
      AtomicIntegerArray runs = new AtomicIntegerArray(tasks);
      assertThat(POOL.tryTogether(tasks, (index, local) -> runs.incrementAndGet(index))).isTrue();
      assertThat(IntStream.range(0, tasks).map(runs::get)).containsOnly(1);
      Thread.sleep(tasks % 50 == 0 ? 2 : 0);
    }
  }

  @Test
  void helpersTakeTasksEachWithALaneOfItsOwn() {
    CountDownLatch allBegun = new CountDownLatch(3);
    Set<ThreadScratch> scratches = ConcurrentHashMap.newKeySet();
    POOL.tryTogether(
        3,
        (index, local) -> {
          scratches.add(local);
          allBegun.countDown();
          Uninterruptibles.awaitUninterruptibly(allBegun);
        });
    assertThat(scratches).hasSize(3);
  }

  @Test
  void aTasksFailureReachesTheCallerAndTheTeamWorksOn() {
    assertThatThrownBy(() -> POOL.tryTogether(9, (index, local) -> Objects.checkIndex(index, 8)))
        .isInstanceOf(IndexOutOfBoundsException.class);
    AtomicBoolean nested = new AtomicBoolean(true);
    assertThat(
            POOL.tryTogether(
                1, (index, local) -> nested.set(POOL.tryTogether(1, (inner, own) -> {}))))
        .isTrue();
    assertThat(nested).isFalse();
  }
}

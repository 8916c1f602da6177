package org.dl4jpc.parallel;

import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.atomic.AtomicReference;
import org.jspecify.annotations.Nullable;

/** What the workers of one {@code fit} share: their start, and the first failure of a minibatch. */
final class WorkerGroup {
  final CountDownLatch copied;
  final List<Replica> workers = new CopyOnWriteArrayList<>();
  final AtomicReference<@Nullable RuntimeException> failure = new AtomicReference<>();

  WorkerGroup(int size) {
    copied = new CountDownLatch(size);
  }
}

package org.dl4jpc.optim.testing.cuda;

import static org.dl4jpc.optim.testing.Executioners.call;
import static org.dl4jpc.optim.testing.Executioners.install;
import static org.nd4j.shade.guava.reflect.Reflection.newProxy;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.lang.reflect.Method;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.Collectors;
import org.dl4jpc.optim.internal.samediff.eval.OpRunner;
import org.nd4j.linalg.api.buffer.DataBuffer;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.api.ops.CustomOp;
import org.nd4j.linalg.api.ops.Op;
import org.nd4j.linalg.api.ops.executioner.OpExecutioner;
import org.nd4j.linalg.api.ops.impl.scalar.ScalarSet;
import org.nd4j.linalg.factory.NDArrayFactory;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.shade.guava.io.Resources;

/**
 * Makes the running backend pose as CUDA, and be as strict, until it is closed. It fails on what
 * {@link CudaChecks} objects to, and when the library launches an op that is not listed in {@code
 * reviewed-ops.txt}, or asks for a host address. Uninitialised arrays, which the CPU backend
 * zeroes, come full of NaN. The arithmetic stays the real backend's.
 */
public final class SimulatedCuda implements AutoCloseable {
  private static final Set<String> REVIEWED_OPS = reviewedOps();

  private final Set<String> reviewed;
  private final OpExecutioner real = Nd4j.getExecutioner();
  private final NDArrayFactory realFactory = Nd4j.factory();
  private final DeviceMemory memory = new DeviceMemory();
  private final List<String> launches = new ArrayList<>();
  private final Set<List<Object>> constants = new HashSet<>();
  private final Set<String> refusals = new TreeSet<>();
  private final ThreadLocal<Boolean> insideBackend = ThreadLocal.withInitial(() -> false);
  private long waits;

  public SimulatedCuda() {
    this(REVIEWED_OPS);
  }

  SimulatedCuda(Set<String> reviewed) {
    this.reviewed = reviewed;
    install(newProxy(OpExecutioner.class, (self, method, arguments) -> execute(method, arguments)));
    Nd4j.setFactory(
        newProxy(NDArrayFactory.class, (self, method, arguments) -> create(method, arguments)));
    DeviceMemory.listen(this::hostAccess);
  }

  /** Fails also for a refusal that the code under test has caught. */
  @Override
  public void close() {
    DeviceMemory.listen(null);
    Nd4j.setFactory(realFactory);
    install(real);
    if (!refusals.isEmpty()) {
      throw new AssertionError(String.join("\n", refusals));
    }
  }

  public Traffic measure(Runnable work) {
    Traffic before = traffic();
    work.run();
    return traffic().since(before);
  }

  private synchronized Traffic traffic() {
    return new Traffic(
        List.copyOf(launches),
        waits + memory.reads(),
        memory.reads(),
        memory.elementsRead(),
        memory.elementsUploaded(),
        constants.size());
  }

  private Object execute(Method method, Object[] arguments) throws Throwable {
    if (method.getName().equals("type")) {
      return OpExecutioner.ExecutionerType.CUDA;
    }
    Optional<Launch> launch = insideBackend.get() ? Optional.empty() : Launch.of(method, arguments);
    launch.ifPresent(this::admit);
    if (method.getName().equals("commit") && !insideBackend.get()) {
      count(1);
    }
    Object result = inBackend(real, method, arguments);
    launch.ifPresent(this::record);
    return result;
  }

  private synchronized void admit(Launch launch) {
    CudaChecks.objection(launch).ifPresent(fault -> refuse(launch.name() + " " + fault));
    requireReviewed(launch.name());
  }

  private void requireReviewed(String op) {
    if (!reviewed.contains(op)) {
      refuseFromLibrary(op + " is not in reviewed-ops.txt");
    }
  }

  private synchronized void record(Launch launch) {
    launches.add(launch.name());
    count(launch.waits());
    launch.inputs().forEach(input -> memory.deviceReads(input.data()));
    launch.outputs().forEach(output -> memory.deviceWrites(output.data()));
    if (launch.op() instanceof Op op && !(op instanceof CustomOp) && op.extraArgs() != null) {
      constants.add(Arrays.asList(op.extraArgs().clone()));
    }
  }

  private synchronized void count(long newWaits) {
    waits += newWaits;
  }

  private Object create(Method method, Object[] arguments) throws Throwable {
    // The factory's other native calls, such as pullRows and sort, bypass the executioner.
    if (method.getName().matches("pullRows|sort.*|shuffle|average|accumulate|tear|specialConcat")) {
      requireReviewed(method.getName());
    }
    Object result = call(realFactory, method, arguments);
    if (method.getName().startsWith("createUninitialized")
        && result instanceof INDArray array
        && array.isR()
        && !array.isEmpty()
        && !insideBackend.get()) {
      insideBackend.set(true);
      try {
        real.exec(new ScalarSet(array, Double.NaN));
      } finally {
        insideBackend.set(false);
      }
    }
    return result;
  }

  private void hostAccess(DataBuffer buffer, String method) {
    if (buffer.isConstant() || insideBackend.get()) {
      return;
    }
    synchronized (this) {
      if (method.startsWith("address")) {
        if (buffer.dataType().isFPType()) {
          refuseFromLibrary("an array that lives on the device has no host address");
        }
      } else if (method.equals("put") || method.equals("setData")) {
        memory.hostWrites(buffer);
      } else {
        memory.hostReads(buffer);
      }
    }
  }

  private Object inBackend(Object target, Method method, Object[] arguments) throws Throwable {
    boolean nested = insideBackend.get();
    insideBackend.set(true);
    try {
      return call(target, method, arguments);
    } finally {
      insideBackend.set(nested);
    }
  }

  private void refuse(String fault) {
    refusals.add(fault + ", at " + caller());
  }

  /** The calls of DL4J's own layers, activations, losses and updaters are stock's, and not ours. */
  private void refuseFromLibrary(String fault) {
    StackWalker.StackFrame caller = caller();
    // An OpRunner launches the ops of a user's graph, as SameDiff itself would.
    if (caller.getDeclaringClass() != OpRunner.class
        && caller.getClassName().startsWith("org.dl4jpc.")
        && !isTest(caller.getDeclaringClass())) {
      refuse(fault);
    }
  }

  /** The first frame outside the JDK, this backend, and the parts of ND4J that only pass it on. */
  private static StackWalker.StackFrame caller() {
    return StackWalker.getInstance(StackWalker.Option.RETAIN_CLASS_REFERENCE)
        .walk(frames -> frames.filter(frame -> !passesCallsOn(frame.getClassName())).findFirst())
        .orElseThrow();
  }

  private static boolean passesCallsOn(String type) {
    return type.startsWith("org.nd4j.")
        ? !type.matches(".*\\.(autodiff|activations|lossfunctions|learning)\\..*|.*MemoryManager")
        : type.startsWith("java.")
            || type.startsWith("jdk.")
            || type.equals(SimulatedCuda.class.getName());
  }

  private static boolean isTest(Class<?> type) {
    return type.getProtectionDomain()
        .getCodeSource()
        .getLocation()
        .getPath()
        .matches(".*(test-classes/|-tests.jar)");
  }

  private static Set<String> reviewedOps() {
    try {
      return Resources.readLines(
              Resources.getResource(SimulatedCuda.class, "reviewed-ops.txt"),
              StandardCharsets.UTF_8)
          .stream()
          .filter(line -> !line.startsWith("#"))
          .flatMap(line -> Arrays.stream(line.split("\\s+", -1)))
          .collect(Collectors.toSet());
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}

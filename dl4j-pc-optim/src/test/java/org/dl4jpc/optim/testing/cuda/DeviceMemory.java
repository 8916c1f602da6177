package org.dl4jpc.optim.testing.cuda;

import static net.bytebuddy.matcher.ElementMatchers.isSubTypeOf;
import static net.bytebuddy.matcher.ElementMatchers.nameMatches;
import static net.bytebuddy.matcher.ElementMatchers.nameStartsWith;

import java.util.Collections;
import java.util.Objects;
import java.util.Set;
import java.util.function.BiConsumer;
import net.bytebuddy.agent.ByteBuddyAgent;
import net.bytebuddy.agent.builder.AgentBuilder;
import net.bytebuddy.asm.Advice;
import org.nd4j.linalg.api.buffer.DataBuffer;
import org.nd4j.shade.guava.collect.MapMaker;

/**
 * Follows which side has the newest copy of each buffer, as CUDA's buffers do, and counts the
 * transfers between the two. ND4J has no hook for access from the host, so its buffers are
 * instrumented.
 */
public final class DeviceMemory {
  /** Hears of each access from the host, with the method's name. The inlined advice reads it. */
  public static volatile BiConsumer<DataBuffer, String> listener;

  private final Set<DataBuffer> newestOnDevice = weakSet();
  private final Set<DataBuffer> newestOnHost = weakSet();
  private long reads;
  private long elementsRead;
  private long elementsUploaded;

  static {
    new AgentBuilder.Default()
        .disableClassFormatChanges()
        .with(AgentBuilder.RedefinitionStrategy.RETRANSFORMATION)
        .type(nameStartsWith("org.nd4j.linalg.").and(nameMatches(".*\\.Base\\w*DataBuffer")))
        .and(isSubTypeOf(DataBuffer.class))
        .transform(
            (builder, type, loader, module, domain) ->
                builder.visit(
                    Advice.to(Access.class)
                        .on(
                            nameMatches(
                                "(as|get)(Float|Double|Int|Long|Number|Bytes|Nio).*"
                                    + "|put|setData|address|addressPointer"))))
        .installOn(ByteBuddyAgent.install());
  }

  /** Inlined into the buffers' methods. */
  public static final class Access {
    private Access() {}

    @Advice.OnMethodEnter
    public static void enter(@Advice.This DataBuffer buffer, @Advice.Origin("#m") String method) {
      BiConsumer<DataBuffer, String> current = listener;
      if (current != null) {
        current.accept(buffer, method);
      }
    }
  }

  private static Set<DataBuffer> weakSet() {
    return Collections.newSetFromMap(new MapMaker().weakKeys().makeMap());
  }

  static void listen(BiConsumer<DataBuffer, String> newListener) {
    listener = newListener;
  }

  /** The allocation behind a view, which CUDA transfers as a whole. */
  static DataBuffer root(DataBuffer buffer) {
    return Objects.requireNonNullElse(buffer.originalDataBuffer(), buffer);
  }

  void hostReads(DataBuffer buffer) {
    if (newestOnDevice.remove(root(buffer))) {
      reads++;
      elementsRead += root(buffer).length();
    }
  }

  void hostWrites(DataBuffer buffer) {
    hostReads(buffer);
    newestOnHost.add(root(buffer));
  }

  void deviceReads(DataBuffer buffer) {
    if (newestOnHost.remove(root(buffer))) {
      elementsUploaded += root(buffer).length();
    }
  }

  void deviceWrites(DataBuffer buffer) {
    deviceReads(buffer);
    newestOnDevice.add(root(buffer));
  }

  long reads() {
    return reads;
  }

  long elementsRead() {
    return elementsRead;
  }

  long elementsUploaded() {
    return elementsUploaded;
  }
}

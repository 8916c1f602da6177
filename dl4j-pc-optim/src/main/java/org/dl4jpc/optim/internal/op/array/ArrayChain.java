package org.dl4jpc.optim.internal.op.array;

import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import org.dl4jpc.optim.internal.kernel.Kernels;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.dl4jpc.optim.internal.op.BufferPool;
import org.dl4jpc.optim.internal.op.Pass;
import org.jspecify.annotations.Nullable;

/**
 * Ops one after another, each of which reads the result of the one before, and any of the chain's
 * operands. It copies an array only where an op wants another layout.
 */
public final class ArrayChain {
  /** Stands for the result of the link before or, in the first link, for the operand 0. */
  public static final int PREVIOUS = -1;

  /** An op, with the chain's operand for each of its own. Exactly one is {@link #PREVIOUS}. */
  public record Link(ArrayOp op, List<Integer> operands) {}

  private final List<Link> links;
  private final BufferPool buffers;
  private final Kernels kernels;
  private final List<Step> steps = new ArrayList<>();
  private final List<Tensor> storage = new ArrayList<>();
  private int used;
  private List<Layout> layouts = List.of();
  private Layout result = Layout.rowMajor();

  public ArrayChain(List<Link> links, BufferPool buffers) {
    this.links = links;
    this.buffers = buffers;
    kernels = buffers.kernels();
  }

  /** A link as it runs in this minibatch. */
  private final class Step {
    final Link link;
    final ArrayOp.Fit fit;
    final int previous;
    final Tensor[] read;
    final List<Tensor> copies;
    final Tensor out = reuse();

    Step(Link link, ArrayOp.Fit fit) {
      this.link = link;
      this.fit = fit;
      previous = link.operands().indexOf(PREVIOUS);
      read = new Tensor[link.operands().size()];
      copies = link.operands().stream().map(operand -> reuse()).toList();
    }
  }

  private Tensor reuse() {
    if (used == storage.size()) {
      storage.add(kernels.tensor());
    }
    return storage.get(used++);
  }

  /**
   * Starts a minibatch, and gives the result's layout. Null if some op cannot take these operands.
   */
  public @Nullable Layout fit(List<Layout> given, Pass pass) {
    layouts = given;
    steps.clear();
    used = 0;
    result = given.get(0);
    for (Link link : links) {
      ArrayOp.Fit fit =
          link.op()
              .fit(
                  link.operands().stream()
                      .map(operand -> operand == PREVIOUS ? result : given.get(operand))
                      .toList(),
                  pass);
      if (fit == null) {
        return null;
      }
      Layout wanted = fit.operands().get(link.operands().indexOf(PREVIOUS));
      if (!wanted.matches(result)) {
        addCopy(wanted);
      }
      if (!link.op().isView()) {
        steps.add(new Step(link, fit));
      }
      result = fit.result();
    }
    if (steps.isEmpty()) {
      addCopy(result);
    }
    return result;
  }

  private void addCopy(Layout to) {
    steps.add(
        new Step(
            new Link(new Relayout(result, to, kernels), List.of(PREVIOUS)),
            new ArrayOp.Fit(result, to)));
  }

  /** The operands must stay unchanged until the next call. */
  public void forward(Tensor[] operands, Tensor out) {
    Tensor current = operands[0];
    for (int i = 0; i < steps.size(); i++) {
      Step step = steps.get(i);
      for (int slot = 0; slot < step.read.length; slot++) {
        int operand = step.link.operands().get(slot);
        Layout wanted = step.fit.operands().get(slot);
        if (operand == PREVIOUS || wanted.matches(layouts.get(operand))) {
          step.read[slot] = wanted.over(operand == PREVIOUS ? current : operands[operand]);
        } else {
          step.read[slot] = wanted.allocate(step.copies.get(slot));
          kernels.copy(layouts.get(operand).view(operands[operand]), wanted.view(step.read[slot]));
        }
      }
      Layout made = step.fit.result();
      current = i == steps.size() - 1 ? made.over(result.allocate(out)) : made.allocate(step.out);
      step.link.op().forward(step.read, current);
    }
  }

  /**
   * Writes the error of each operand whose slot is not null. Those tensors must have their memory.
   */
  public void back(Tensor error, @Nullable Tensor[] errors) {
    int first = errors[0] != null ? 0 : firstToRead(errors);
    boolean[] written = new boolean[errors.length];
    Tensor current = error;
    for (int i = steps.size() - 1; i >= first; i--) {
      Step step = steps.get(i);
      for (int slot = 0; slot < step.read.length; slot++) {
        if (slot != step.previous || i == 0) {
          deliver(step, slot, current, errors, written);
        }
      }
      if (i > first && !step.link.op().passesError(step.previous)) {
        Tensor next = step.fit.operands().get(step.previous).allocate(buffers.take());
        sendBack(step, step.previous, current, next);
        release(current, error);
        current = next;
      }
    }
    release(current, error);
  }

  private void release(Tensor error, Tensor callers) {
    if (error != callers) {
      buffers.give(error);
    }
  }

  private int firstToRead(@Nullable Tensor[] errors) {
    return IntStream.range(0, steps.size())
        .filter(
            i ->
                steps.get(i).link.operands().stream()
                    .anyMatch(operand -> operand != PREVIOUS && errors[operand] != null))
        .findFirst()
        .orElse(steps.size());
  }

  private static void sendBack(Step step, int slot, Tensor error, Tensor out) {
    step.link
        .op()
        .back(
            step.read,
            slot,
            step.fit.result().over(error),
            step.fit.operands().get(slot).over(out));
  }

  /**
   * Brings an error into its operand's layout, and adds it to any from the operand's other uses.
   */
  private void deliver(
      Step step, int slot, Tensor error, @Nullable Tensor[] errors, boolean[] written) {
    int operand = slot == step.previous ? 0 : step.link.operands().get(slot);
    Tensor target = errors[operand];
    if (target == null) {
      return;
    }
    Layout own = layouts.get(operand);
    Layout wanted = step.fit.operands().get(slot);
    Tensor term = written[operand] ? own.allocate(buffers.take()) : target;
    if (slot == step.previous || wanted.matches(own)) {
      sendBack(step, slot, error, term);
    } else {
      Tensor buffer = wanted.allocate(buffers.take());
      sendBack(step, slot, error, buffer);
      kernels.copy(wanted.view(buffer), own.view(term));
      buffers.give(buffer);
    }
    if (written[operand]) {
      kernels.combine(1, target, 1, term, target);
      buffers.give(term);
    }
    written[operand] = true;
  }
}

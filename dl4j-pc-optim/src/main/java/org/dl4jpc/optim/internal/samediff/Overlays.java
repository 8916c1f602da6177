package org.dl4jpc.optim.internal.samediff;

import java.util.Collection;
import java.util.Map;
import java.util.Set;
import org.apache.commons.collections4.trie.PatriciaTrie;
import org.dl4jpc.optim.internal.kernel.cpu.thread.OpenMp;
import org.jspecify.annotations.Nullable;
import org.nd4j.autodiff.samediff.SameDiff;
import org.nd4j.autodiff.samediff.internal.AbstractSession;
import org.nd4j.autodiff.samediff.internal.SameDiffOp;
import org.nd4j.autodiff.samediff.internal.TrainingSession;
import org.nd4j.autodiff.samediff.internal.Variable;
import org.nd4j.shade.guava.collect.ForwardingMap;

/**
 * A stand-in's variables and ops. The training session must see a graph of one op. But listeners
 * are handed the stand-in too, and one that saves it must write the user's whole graph.
 */
@SuppressWarnings("serial") // A SameDiff is not serializable.
final class Overlays {
  private Overlays() {}

  /**
   * Whether the caller is the session of {@code fit} itself, and not a listener that it has called.
   */
  private static boolean isTrainingSession() {
    return StackWalker.getInstance(StackWalker.Option.RETAIN_CLASS_REFERENCE)
        .walk(
            frames ->
                frames
                    .map(StackWalker.StackFrame::getDeclaringClass)
                    .takeWhile(
                        type ->
                            type.getNestHost() == Overlays.class
                                || type == SameDiff.class
                                || AbstractSession.class.isAssignableFrom(type))
                    .anyMatch(type -> type == TrainingSession.class));
  }

  /** The user's variables, some of which are replaced. */
  static final class Variables extends PatriciaTrie<Variable> {
    private final Map<String, Variable> users;
    private final Map<String, Variable> forAll;
    private final Map<String, Variable> forTraining;

    /**
     * Lays two maps over the user's.
     *
     * @param forAll the gradients, and the variables that have one
     * @param forTraining the inputs and outputs of the one op
     */
    Variables(
        Map<String, Variable> users,
        Map<String, Variable> forAll,
        Map<String, Variable> forTraining) {
      this.users = users;
      this.forAll = forAll;
      this.forTraining = forTraining;
    }

    @Override
    public @Nullable Variable get(Object name) {
      OpenMp.restore(); // See TunedUpdater.
      if (forTraining.containsKey(name) && (!users.containsKey(name) || isTrainingSession())) {
        return forTraining.get(name);
      }
      return forAll.containsKey(name) ? forAll.get(name) : users.get(name);
    }

    @Override
    public boolean containsKey(Object name) {
      return forAll.containsKey(name) || users.containsKey(name);
    }

    private Map<String, Variable> listed() {
      return isTrainingSession() ? forTraining : users;
    }

    @Override
    public Collection<Variable> values() {
      return listed().values();
    }

    @Override
    public Set<String> keySet() {
      return listed().keySet();
    }

    @Override
    public Set<Map.Entry<String, Variable>> entrySet() {
      return listed().entrySet();
    }

    @Override
    public int size() {
      return users.size();
    }
  }

  /** The user's ops, and one more that is found by its name alone. */
  static final class Ops extends ForwardingMap<String, SameDiffOp> {
    private final Map<String, SameDiffOp> users;
    private final SameDiffOp own;

    Ops(Map<String, SameDiffOp> users, SameDiffOp own) {
      this.users = users;
      this.own = own;
    }

    @Override
    protected Map<String, SameDiffOp> delegate() {
      return users;
    }

    @Override
    public @Nullable SameDiffOp get(@Nullable Object name) {
      return own.getName().equals(name) ? own : users.get(name);
    }

    @Override
    public boolean containsKey(@Nullable Object name) {
      return get(name) != null;
    }
  }
}

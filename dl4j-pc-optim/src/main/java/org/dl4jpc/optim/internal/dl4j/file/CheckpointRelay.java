package org.dl4jpc.optim.internal.dl4j.file;

import java.io.File;
import java.lang.reflect.Proxy;
import java.util.function.Consumer;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.optimize.listeners.CheckpointListener;
import org.deeplearning4j.optimize.solvers.BaseOptimizer;
import org.dl4jpc.optim.internal.dl4j.PrivateFields;

/**
 * Lets DL4J's checkpoint listener decide when to save and what to keep, while other code writes the
 * file. The listener has no hook for that. So it is given an empty model to save, and its file is
 * replaced when it turns to its list, before it enters the new checkpoint and deletes the old ones.
 */
public final class CheckpointRelay {
  private CheckpointRelay() {}

  /**
   * Makes one call of the listener, and tells whether that saved a checkpoint.
   *
   * @param call hands the listener the model that it is given
   * @param save writes the checkpoint
   */
  public static boolean call(
      CheckpointListener listener, Model network, Consumer<Model> call, Consumer<File> save) {
    File list = PrivateFields.listOfCheckpoints(listener);
    WatchedList watched = new WatchedList(list, listener, save);
    PrivateFields.setListOfCheckpoints(listener, watched);
    try {
      call.accept(emptyModelWithCountsOf(network));
    } finally {
      PrivateFields.setListOfCheckpoints(listener, list);
    }
    return watched.saved;
  }

  private static Model emptyModelWithCountsOf(Model network) {
    NeuralNetConfiguration counts = new NeuralNetConfiguration();
    counts.setIterationCount(BaseOptimizer.getIterationCount(network));
    counts.setEpochCount(BaseOptimizer.getEpochCount(network));
    return (Model)
        Proxy.newProxyInstance(
            Model.class.getClassLoader(),
            new Class<?>[] {Model.class},
            (proxy, method, arguments) -> method.getName().equals("conf") ? counts : null);
  }

  /** The listener asks whether its list exists right before it appends to it. */
  @SuppressWarnings("serial") // It lives for one call.
  private static final class WatchedList extends File {
    private final Thread caller = Thread.currentThread();
    private final CheckpointListener listener;
    private final Consumer<File> save;
    private final int numberBefore;
    private boolean saved;

    WatchedList(File list, CheckpointListener listener, Consumer<File> save) {
      super(list.getPath());
      this.listener = listener;
      this.save = save;
      numberBefore = PrivateFields.numberOfLastCheckpoint(listener);
    }

    @Override
    public boolean exists() {
      int number = PrivateFields.numberOfLastCheckpoint(listener);
      if (Thread.currentThread() == caller && !saved && number != numberBefore) {
        saved = true;
        File empty = new File(getParentFile(), "checkpoint_%s_Model.zip".formatted(number));
        if (!empty.delete()) {
          throw new IllegalStateException(
              empty + " cannot be replaced. Check its folder's permissions.");
        }
        save.accept(empty);
      }
      return super.exists();
    }
  }
}

package org.dl4jpc.examples.display;

import me.tongfei.progressbar.ProgressBar;
import me.tongfei.progressbar.ProgressBarBuilder;
import me.tongfei.progressbar.ProgressBarStyle;
import org.jspecify.annotations.Nullable;

/**
 * A progress bar on a terminal. Anywhere else, such as in a log file, one plain line for each note.
 */
public final class Progress implements AutoCloseable {
  private final String title;
  private final @Nullable ProgressBar bar;

  /** Starts at zero. */
  @SuppressWarnings("SystemConsoleNull") // It is null without a terminal on Java 17, 21 and 25.
  public Progress(String title, long steps) {
    this.title = title;
    boolean terminal = System.console() != null && !"dumb".equals(System.getenv("TERM"));
    bar =
        terminal
            ? new ProgressBarBuilder()
                .setTaskName(title)
                .setInitialMax(steps)
                .setStyle(ProgressBarStyle.ASCII)
                .setUpdateIntervalMillis(200)
                .build()
            : null;
  }

  /** Advances by one. */
  public void step() {
    if (bar != null) {
      bar.step();
    }
  }

  /** Tells of a stage that has been reached. */
  public void note(String text) {
    if (bar != null) {
      bar.setExtraMessage(text);
    } else {
      System.err.println(title + ": " + text);
    }
  }

  @Override
  public void close() {
    if (bar != null) {
      bar.close();
    }
  }
}

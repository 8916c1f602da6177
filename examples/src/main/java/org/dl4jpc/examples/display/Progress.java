package org.dl4jpc.examples.display;

import java.util.Locale;
import me.tongfei.progressbar.DelegatingProgressBarConsumer;
import me.tongfei.progressbar.ProgressBar;
import me.tongfei.progressbar.ProgressBarBuilder;
import me.tongfei.progressbar.ProgressState;
import org.apache.commons.lang3.StringUtils;
import org.jspecify.annotations.Nullable;

/**
 * A progress bar on a terminal. Anywhere else, such as in a log file, one plain line for each note.
 */
public final class Progress implements AutoCloseable {
  private static final int COLUMNS = 79;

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
                .setRenderer(Progress::render)
                // The library's own consumer opens JLine, under which Ctrl-C runs no shutdown hook.
                .setConsumer(
                    new DelegatingProgressBarConsumer(
                        line -> System.err.print("\r" + line), COLUMNS))
                .setUpdateIntervalMillis(200)
                .build()
            : null;
  }

  /** The words give way, so that the bar always shows. */
  private static String render(ProgressState state, int columns) {
    int width = Math.max(10, columns / 5);
    int done = (int) (state.getNormalizedProgress() * width);
    long seconds = state.getTotalElapsed().toSeconds();
    String line =
        String.format(
            Locale.ROOT,
            "%s [%s%s] %3.0f%% %d:%02d %s",
            StringUtils.abbreviate(state.getTaskName(), Math.max(4, columns / 3)),
            "=".repeat(done),
            " ".repeat(width - done),
            100 * state.getNormalizedProgress(),
            seconds / 60,
            seconds % 60,
            state.getExtraMessage());
    return StringUtils.rightPad(StringUtils.left(line, columns), columns);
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
      System.err.println();
    }
  }
}

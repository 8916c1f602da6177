package org.dl4jpc.report;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Objects;
import org.deeplearning4j.arbiter.optimize.api.ParameterSpace;
import org.deeplearning4j.arbiter.optimize.api.score.ScoreFunction;
import org.deeplearning4j.arbiter.optimize.runner.IOptimizationRunner;
import org.deeplearning4j.arbiter.optimize.runner.listener.BaseStatusListener;
import org.dl4jpc.report.internal.Page;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * A self-contained page about any Arbiter search, and beside it a CSV file of the same name with a
 * column for each setting. It needs dl4j-pc-arbiter on the class path.
 *
 * <pre>{@code
 * runner.addListeners(new SweepReport(Path.of("sweep.html")));
 * runner.execute();
 * }</pre>
 *
 * <p>As a listener it replaces both files after each candidate. Trouble with them is then logged,
 * and never ends the search.
 */
public final class SweepReport extends BaseStatusListener {
  private static final Logger LOG = LoggerFactory.getLogger(SweepReport.class);

  private final Path file;
  private final Path csv;
  private @Nullable String scoreName;

  /**
   * Makes the file's folder if need be. Earlier files are replaced.
   *
   * @param file the HTML file
   * @throws java.io.UncheckedIOException if the file cannot be written
   */
  public SweepReport(Path file) {
    Page.prepare(file);
    this.file = file;
    csv =
        file.resolveSibling(
            String.valueOf(file.getFileName()).replaceFirst("(?i)\\.html?$", "") + ".csv");
  }

  /**
   * Names the score; by the search's score function unless set.
   *
   * @param name the heading of the score's column, such as "Accuracy"
   * @return this report
   */
  @CanIgnoreReturnValue
  public synchronized SweepReport scoreName(String name) {
    scoreName = name;
    return this;
  }

  /**
   * Writes both files now, for a search that has ended or is under way.
   *
   * @param search the runner of the search
   * @throws IOException if a file cannot be written
   */
  public synchronized void write(IOptimizationRunner search) throws IOException {
    ParameterSpace<?> space = search.getConfiguration().getCandidateGenerator().getParameterSpace();
    ScoreFunction score = search.getConfiguration().getScoreFunction();
    SweepPage page =
        new SweepPage(
            search.getCandidateStatus().stream()
                .filter(Trial::hasEnded)
                .map(info -> Trial.of(info, space))
                .toList(),
            Objects.requireNonNullElseGet(scoreName, score::toString),
            score.minimize());
    page.grid(true).writeCsv(csv);
    page.page().write(file);
  }

  @Override
  public void onRunnerStatusChange(IOptimizationRunner search) {
    writeOrWarn(search);
  }

  @Override
  public void onShutdown(IOptimizationRunner search) {
    writeOrWarn(search);
  }

  private void writeOrWarn(IOptimizationRunner search) {
    try {
      write(search);
    } catch (IOException | RuntimeException | LinkageError e) {
      LOG.warn(
          "The report {} cannot be written ({}), and the search goes on. Check its folder and the"
              + " disk.",
          file,
          e.toString());
    }
  }
}

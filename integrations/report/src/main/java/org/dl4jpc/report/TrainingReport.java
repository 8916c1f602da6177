package org.dl4jpc.report;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import java.io.Closeable;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.concurrent.Future;
import java.util.concurrent.ScheduledThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.deeplearning4j.optimize.api.BaseTrainingListener;
import org.deeplearning4j.optimize.api.TrainingListener;
import org.dl4jpc.optim.internal.dl4j.Models;
import org.dl4jpc.optim.internal.dl4j.training.PcNetwork;
import org.dl4jpc.optim.internal.guard.Summary;
import org.dl4jpc.optim.internal.guard.TrainingState;
import org.dl4jpc.optim.internal.listener.SameDiffListener;
import org.dl4jpc.optim.internal.samediff.GradientFunctions;
import org.dl4jpc.report.internal.Page;
import org.jspecify.annotations.Nullable;
import org.nd4j.autodiff.listeners.At;
import org.nd4j.autodiff.listeners.Listener;
import org.nd4j.autodiff.listeners.Loss;
import org.nd4j.autodiff.samediff.SameDiff;
import org.nd4j.linalg.api.memory.MemoryWorkspace;
import org.nd4j.linalg.dataset.api.MultiDataSet;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.shade.guava.collect.MapMaker;
import org.nd4j.shade.guava.util.concurrent.ThreadFactoryBuilder;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * A listener that keeps one self-contained page about the training of a wrapped network or SameDiff
 * graph.
 *
 * <pre>{@code
 * try (TrainingReport report = new TrainingReport(Path.of("report.html"))) {
 *   net.addListeners(report);
 *   net.fit(data, epochs);
 * }
 * }</pre>
 *
 * <p>The page is replaced in one step, within two seconds of any news. Now and then the listener
 * probes a minibatch on copies of the network, so it changes no result. Trouble with the page or a
 * probe is logged, and never ends training.
 */
public final class TrainingReport extends BaseTrainingListener
    implements SameDiffListener, Closeable {
  private static final Logger LOG = LoggerFactory.getLogger(TrainingReport.class);
  private static final long DELAY_SECONDS = 2;
  private static final long LEAST_EPOCH_NANOSECONDS = 1_000_000_000;

  private final Path file;
  private final TrainingLog log = new TrainingLog();
  private final ProbeSchedule schedule = new ProbeSchedule(System::nanoTime);
  private final DataSample sample = new DataSample();
  private final Set<String> told = new HashSet<>();
  private final Set<Object> heard = Collections.newSetFromMap(new MapMaker().weakKeys().makeMap());

  /**
   * Its thread is no daemon and ends when idle, so a program's last page is written before it
   * exits.
   */
  private final ScheduledThreadPoolExecutor writer =
      new ScheduledThreadPoolExecutor(
          1, new ThreadFactoryBuilder().setNameFormat("dl4j-pc report").setDaemon(false).build());

  private @Nullable Future<?> pending;
  private @Nullable Trainee trainee;
  private @Nullable MultiDataSet minibatch;
  private int iterations;
  private int probedAt;
  private boolean closed;
  private long epochWrittenAt = System.nanoTime() - LEAST_EPOCH_NANOSECONDS;

  /**
   * Makes the file's folder if need be. An earlier file is replaced.
   *
   * @param file the HTML file
   * @throws java.io.UncheckedIOException if the file cannot be written
   */
  public TrainingReport(Path file) {
    this.file = file;
    Page.prepare(file);
    writer.setKeepAliveTime(100, TimeUnit.MILLISECONDS);
    writer.allowCoreThreadTimeOut(true);
    writer.setRemoveOnCancelPolicy(true);
  }

  /**
   * Probes every so many iterations. A probe costs a step by PC and one by stock backprop. Unless
   * set, they come as often as 1% of the time allows.
   *
   * @param count in iterations; 1 or more
   * @return this report
   * @throws IllegalArgumentException if the count is below 1
   */
  @CanIgnoreReturnValue
  public synchronized TrainingReport probeEvery(int count) {
    if (count < 1) {
      throw new IllegalArgumentException("The interval is %d. Give 1 or more.".formatted(count));
    }
    schedule.every(count);
    return this;
  }

  /**
   * Adds a line to the facts at the top of the page, such as the data's name.
   *
   * @param label what the fact is about
   * @param text the fact, which is shown as plain text
   * @return this report
   */
  @CanIgnoreReturnValue
  public synchronized TrainingReport note(String label, String text) {
    log.fact(label, text);
    return this;
  }

  /**
   * Adds a point to a chart of your own, such as that of the test accuracy.
   *
   * @param chart the chart's title; a new title makes a new chart
   * @param line the name of the line in that chart
   * @param epoch the point's place on the horizontal axis
   * @param value its height
   */
  public synchronized void plot(String chart, String line, int epoch, double value) {
    log.figure(chart, line, epoch, value);
    writeSoon();
  }

  /**
   * {@return a listener for another network, wrapped or not, whose loss is drawn beside this one's}
   *
   * @param name what the chart calls the other network
   * @throws IllegalArgumentException if the name is that of the report's own line
   */
  public TrainingListener twin(String name) {
    checkTwin(name);
    return new BaseTrainingListener() {
      @Override
      public void iterationDone(Model twin, int iteration, int epoch) {
        if (!Models.isLoneLayer(twin)) {
          addLoss(name, iteration, twin.score());
        }
      }
    };
  }

  /**
   * As {@link #twin}, for a SameDiff graph.
   *
   * @param name what the chart calls the other graph
   * @return the listener to add to that graph
   * @throws IllegalArgumentException if the name is that of the report's own line
   */
  public Listener graphTwin(String name) {
    checkTwin(name);
    return new SameDiffListener() {
      @Override
      public void iterationDone(SameDiff twin, At at, MultiDataSet data, Loss loss) {
        addLoss(name, at.iteration(), lossOf(twin, loss));
      }
    };
  }

  private static void checkTwin(String name) {
    if (name.equals(TrainingLog.OWN_LINE)) {
      throw new IllegalArgumentException(
          "\"%s\" is the name of the report's own line. Give the twin another.".formatted(name));
    }
  }

  private synchronized void addLoss(String line, int iteration, double loss) {
    log.loss(line, iteration, loss);
    writeSoon();
  }

  @Override
  public synchronized void iterationDone(Model model, int iteration, int epoch) {
    if (!Models.isLoneLayer(model)) {
      heard.add(model);
      record(
          model instanceof PcNetwork wrapped ? new Trainee.Network(wrapped) : null,
          iteration,
          model.score());
    }
  }

  @Override
  public synchronized void iterationStart(
      SameDiff graph, At at, MultiDataSet data, long milliseconds) {
    // Only here is it given the user's own graph.
    heard.add(graph);
  }

  @Override
  public synchronized void iterationDone(SameDiff graph, At at, MultiDataSet data, Loss loss) {
    record(
        GradientFunctions.trainerOf(graph)
            .map(trainer -> new Trainee.Graph(trainer, data))
            .orElse(null),
        at.iteration(),
        lossOf(graph, loss));
  }

  /**
   * A wrapped graph's own, since SameDiff writes a penalty over one of the losses that it tells of.
   */
  private static double lossOf(SameDiff graph, Loss loss) {
    return GradientFunctions.trainerOf(graph)
        .map(trainer -> trainer.circuit().readout().score())
        .orElseGet(loss::totalLoss);
  }

  /** The model is null if it trains by backprop. */
  private void record(@Nullable Trainee model, int iteration, double loss) {
    closed = false;
    iterations = iteration + 1;
    addLoss(TrainingLog.OWN_LINE, iteration, loss);
    trainee = model;
    log.overrule(model == null ? Verdict.STOCK : null);
    if (model != null) {
      tryToProbe(() -> model.addTo(sample));
    }
    schedule.iterationDone(
        () -> {
          if (model != null) {
            tryToProbe(
                () -> {
                  minibatch = model.minibatch();
                  probe(model, minibatch);
                });
          } else {
            warnOnce(Verdict.STOCK.finding() + " " + Verdict.STOCK.remedy());
          }
          writeOrWarn();
        });
  }

  @Override
  public synchronized void onEpochEnd(Model model) {
    if (!closed && System.nanoTime() - epochWrittenAt >= LEAST_EPOCH_NANOSECONDS) {
      writeOrWarn();
      epochWrittenAt = System.nanoTime();
    }
  }

  private void probe(Trainee model, MultiDataSet data) {
    probedAt = iterations;
    TrainingState state = model.state();
    log.fact("Model", model.describe());
    log.fact("Settings", model.settings().toString());
    log.fact("In effect", state.relaxation().describe());
    Summary.ofLastMinibatch(state).ifPresent(last -> log.fact("Inference", last));
    log.fact("Kernels", state.circuit().kernels().name());
    log.probed(Probe.of(model, data, iterations));
    log.data(sample.lossOfGuessing() + model.penalty(), sample.featureSize());
  }

  /** A probe copies the network, so it may run out of memory where training does not. */
  private void tryToProbe(Runnable work) {
    try (MemoryWorkspace outside = Nd4j.getMemoryManager().scopeOutOfWorkspaces()) {
      work.run();
    } catch (RuntimeException | LinkageError | OutOfMemoryError e) {
      log.fact("A probe failed", String.valueOf(e.getMessage()));
      warnOnce(
          "A probe for the report failed, and training goes on: "
              + e.getClass().getSimpleName()
              + ". The page has the cause.");
    }
  }

  /**
   * Writes a CSV file with the latest probe's figures for each layer that learns.
   *
   * @param csv the file to write
   * @throws IOException if the file cannot be written
   */
  public synchronized void writeLayers(Path csv) throws IOException {
    log.learners().writeCsv(csv);
  }

  /**
   * Probes the final weights, on the last minibatch that was probed, and writes the page now. Call
   * it when {@code fit} has returned. It takes the report off the networks that it has heard, so
   * the page then stays as it is, unless you add the report again.
   */
  @Override
  public synchronized void close() throws IOException {
    if (trainee != null && minibatch != null && !trainee.isClosed()) {
      if (trainee.state().lastReport().isEmpty()) {
        log.overrule(Verdict.FAILED);
      } else if (probedAt != iterations) {
        Trainee last = trainee;
        MultiDataSet data = minibatch;
        tryToProbe(() -> probe(last, data));
      }
    }
    trainee = null;
    closed = true;
    heard.forEach(this::leave);
    heard.clear();
    write();
  }

  private void leave(Object holder) {
    if (holder instanceof SameDiff graph) {
      graph.setListeners(
          graph.getListeners().stream().filter(listener -> listener != this).toList());
      return;
    }
    Model model = (Model) holder;
    List<TrainingListener> others =
        new ArrayList<>(
            model instanceof MultiLayerNetwork chain
                ? chain.getListeners()
                : ((ComputationGraph) model).getListeners());
    others.remove(this);
    model.setListeners(others);
  }

  private void writeSoon() {
    if (pending == null && !closed) {
      pending = writer.schedule(this::writeOrWarn, DELAY_SECONDS, TimeUnit.SECONDS);
    }
  }

  private synchronized void writeOrWarn() {
    try {
      write();
    } catch (IOException | RuntimeException | LinkageError e) {
      warnOnce(
          "The report %s cannot be written (%s), and training goes on. Check its folder and the disk."
              .formatted(file, e.getClass().getSimpleName()));
    }
  }

  private void write() throws IOException {
    if (pending != null) {
      pending.cancel(false);
      pending = null;
    }
    log.fact("Iterations", String.format(Locale.ROOT, "%,d", iterations));
    log.page().write(file);
  }

  private void warnOnce(String message) {
    if (told.add(message)) {
      LOG.warn(message);
    }
  }
}

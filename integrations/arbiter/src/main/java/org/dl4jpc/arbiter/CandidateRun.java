package org.dl4jpc.arbiter;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Path;
import java.util.Optional;
import org.deeplearning4j.arbiter.DL4JConfiguration;
import org.deeplearning4j.arbiter.GraphConfiguration;
import org.deeplearning4j.arbiter.optimize.api.Candidate;
import org.deeplearning4j.arbiter.optimize.api.OptimizationResult;
import org.deeplearning4j.arbiter.optimize.api.saving.ResultReference;
import org.deeplearning4j.arbiter.optimize.api.saving.ResultSaver;
import org.deeplearning4j.arbiter.optimize.runner.CandidateInfo;
import org.deeplearning4j.arbiter.optimize.runner.CandidateStatus;
import org.deeplearning4j.arbiter.optimize.serde.jackson.JsonMapper;
import org.deeplearning4j.arbiter.saver.local.FileModelSaver;
import org.deeplearning4j.arbiter.task.TaskListener;
import org.deeplearning4j.earlystopping.EarlyStoppingConfiguration;
import org.deeplearning4j.nn.api.Model;
import org.dl4jpc.optim.PcModelSerializer;
import org.dl4jpc.optim.PcNetworks;
import org.dl4jpc.optim.PcOptimizer;
import org.jspecify.annotations.Nullable;

/** Follows one candidate through Arbiter's task: wraps its network, and completes its result. */
@SuppressWarnings("rawtypes") // Arbiter's signatures.
final class CandidateRun implements TaskListener {
  private static final long serialVersionUID = 1L;

  private final @Nullable PcOptimizer optimizer;
  private final @Nullable TaskListener next;
  private transient @Nullable Model trained;

  CandidateRun(Optional<PcOptimizer> optimizer, @Nullable TaskListener next) {
    this.optimizer = optimizer.orElse(null);
    this.next = next;
  }

  @Override
  @SuppressWarnings("unchecked") // A wrapped network is a subclass of the type that went in.
  public <T extends Model> T preProcess(T model, Candidate candidate) {
    T network = (T) wrapped(next == null ? model : next.preProcess((T) wrapped(model), candidate));
    EarlyStoppingConfiguration<T> stopping =
        candidate.getValue() instanceof DL4JConfiguration chain
            ? chain.getEarlyStoppingConfiguration()
            : (EarlyStoppingConfiguration<T>)
                ((GraphConfiguration) candidate.getValue()).getEarlyStoppingConfiguration();
    if (stopping != null) {
      try {
        // Without a best model, early stopping answers a failure in the first epoch with a
        // NullPointerException, which hides the cause.
        stopping.getModelSaver().saveBestModel(network, Double.NaN);
      } catch (IOException e) {
        throw new UncheckedIOException(e);
      }
    }
    return network;
  }

  @Override
  public void postProcess(Model model, Candidate candidate) {
    trained = model;
    if (next != null) {
      next.postProcess(model, candidate);
    }
  }

  private Model wrapped(Model model) {
    return optimizer == null || PcNetworks.isWrapped(model) ? model : optimizer.wrapModel(model);
  }

  OptimizationResult finish(OptimizationResult result, @Nullable ResultSaver saver)
      throws IOException {
    CandidateInfo info = result.getCandidateInfo();
    boolean finite =
        trained != null
            && result.getScore() != null
            && Double.isFinite(result.getScore() + trained.params().sumNumber().doubleValue());
    if (info.getCandidateStatus() != CandidateStatus.Failed && !finite) {
      info.setCandidateStatus(CandidateStatus.Failed);
      info.setExceptionStackTrace(
          "Training diverged: the score or the weights are not finite. Lower the learning rate.");
    }
    if (optimizer != null && trained != null && result.getResultReference() != null) {
      Path file =
          saver instanceof FileModelSaver files ? modelFile(files, result.getIndex()) : null;
      if (file != null) {
        PcModelSerializer.save(wrapped(trained), file);
      }
      result.setResultReference(new WrappedResult(result.getResultReference(), optimizer, file));
    }
    return result;
  }

  /** The saver has no getter for its folder, but names it in its JSON form. */
  private static Path modelFile(FileModelSaver saver, int index) {
    return Path.of(
        JsonMapper.getMapper().valueToTree(saver).path("path").asText(),
        String.valueOf(index),
        "model.bin");
  }

  /** Arbiter's own file reference would load a stock network, without its updater state. */
  private record WrappedResult(ResultReference stock, PcOptimizer optimizer, @Nullable Path file)
      implements ResultReference {
    @Override
    public OptimizationResult getResult() throws IOException {
      return stock.getResult();
    }

    @Override
    public Object getResultModel() throws IOException {
      return file != null
          ? PcModelSerializer.load(file)
          : optimizer.wrapModel((Model) stock.getResultModel());
    }
  }
}

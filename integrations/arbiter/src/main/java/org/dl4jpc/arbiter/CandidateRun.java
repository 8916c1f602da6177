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
import org.nd4j.linalg.api.ndarray.INDArray;

/** Follows one candidate through Arbiter's task: wraps its network, and completes its result. */
@SuppressWarnings("rawtypes") // Arbiter's signatures.
final class CandidateRun implements TaskListener {
  private static final long serialVersionUID = 1L;

  private final @Nullable PcOptimizer optimizer;
  private final @Nullable TaskListener next;
  private transient @Nullable Model trained;
  private transient @Nullable INDArray standIn;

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
        // Without a best model, early stopping answers a stop in the first epoch with a
        // NullPointerException, which hides the cause.
        stopping.getModelSaver().saveBestModel(network, Double.NaN);
        standIn = network.params().dup();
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
    if (info.getCandidateStatus() != CandidateStatus.Failed) {
      fault(result.getScore())
          .ifPresent(
              cause -> {
                info.setCandidateStatus(CandidateStatus.Failed);
                info.setExceptionStackTrace(cause);
              });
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

  private Optional<String> fault(@Nullable Double score) {
    if (trained == null
        || score == null
        || !Double.isFinite(score + trained.params().sumNumber().doubleValue())) {
      return Optional.of(
          "Training diverged: the score or the weights are not finite. Lower the learning rate.");
    }
    return standIn != null && standIn.distance1(trained.params().reshape(standIn.shape())) == 0
        ? Optional.of(
            "Early stopping ended before it had scored an epoch, so its best model is the untrained"
                + " one. Lower the learning rate, or loosen the iteration termination conditions.")
        : Optional.empty();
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

package org.dl4jpc.optim.internal.network;

import java.io.File;
import java.io.IOException;
import java.io.ObjectOutputStream;
import java.util.Arrays;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import org.bytedeco.javacpp.Pointer;
import org.deeplearning4j.nn.api.FwdPassType;
import org.deeplearning4j.nn.conf.BackpropType;
import org.deeplearning4j.nn.conf.ComputationGraphConfiguration;
import org.deeplearning4j.nn.conf.WorkspaceMode;
import org.deeplearning4j.nn.gradient.Gradient;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.deeplearning4j.nn.graph.vertex.GraphVertex;
import org.deeplearning4j.nn.workspace.LayerWorkspaceMgr;
import org.dl4jpc.optim.internal.dl4j.PrivateFields;
import org.dl4jpc.optim.internal.dl4j.model.ModelReader;
import org.dl4jpc.optim.internal.dl4j.training.ExternalErrors;
import org.dl4jpc.optim.internal.dl4j.training.FusingOptimizer;
import org.dl4jpc.optim.internal.dl4j.training.GradientUse;
import org.dl4jpc.optim.internal.dl4j.training.ModelValidator;
import org.dl4jpc.optim.internal.dl4j.training.PcNetwork;
import org.dl4jpc.optim.internal.dl4j.training.RuleFactory;
import org.dl4jpc.optim.internal.dl4j.training.SharedLayerState;
import org.dl4jpc.optim.internal.dl4j.training.SharedState;
import org.dl4jpc.optim.internal.dl4j.training.Trainer;
import org.dl4jpc.optim.internal.dl4j.training.TrainingBatch;
import org.jspecify.annotations.Nullable;
import org.nd4j.common.primitives.Pair;
import org.nd4j.linalg.api.buffer.DataBuffer;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.memory.MemoryWorkspace;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.api.DataSet;
import org.nd4j.linalg.dataset.api.MultiDataSet;
import org.nd4j.linalg.dataset.api.iterator.MultiDataSetIterator;

/** A {@link ComputationGraph} whose gradient comes from predictive coding. */
public final class PcComputationGraph extends ComputationGraph implements PcNetwork {
  private static final long serialVersionUID = 1L;

  private final RuleFactory recipe;
  private transient @Nullable Trainer trainer;
  private transient boolean scoring;

  /** Holds the trainer's automatic output variance through Java serialization. */
  private @Nullable Double savedVariance;

  private PcComputationGraph(ComputationGraphConfiguration conf, RuleFactory recipe) {
    super(conf);
    this.recipe = recipe;
  }

  public static PcComputationGraph wrap(ComputationGraph original, RuleFactory recipe) {
    ModelValidator.checkInitialised(
        original, original.getVertices() != null, original instanceof PcNetwork);
    PcComputationGraph wrapped = new PcComputationGraph(original.getConfiguration(), recipe);
    wrapped.solver = FusingOptimizer.solverFor(wrapped);
    SharedState.share(original, wrapped);
    wrapped.trainer().prepare();
    wrapped.trainer().carryOn(original);
    return wrapped;
  }

  @Override
  public void computeGradientAndScore(LayerWorkspaceMgr workspaces) {
    computeGradientAndScore(GradientUse.UPDATE);
  }

  @Override
  public void computeGradientAndScore() {
    computeGradientAndScore(GradientUse.GRADIENT);
  }

  private void computeGradientAndScore(GradientUse purpose) {
    synchronizeIterEpochCounts();
    setLayerMaskArrays(getInputMaskArrays(), getLabelMaskArrays());
    INDArray[] inputs = Objects.requireNonNullElse(getInputs(), new INDArray[getNumInputArrays()]);
    INDArray[] labels =
        Objects.requireNonNullElse(
            PrivateFields.labelsOf(this), new INDArray[getNumOutputArrays()]);

    Trainer.Result result =
        trainer()
            .run(
                new TrainingBatch.Data(
                    inputs,
                    labels,
                    inputs[0] == null ? 0 : batchSize(),
                    true,
                    activations ->
                        getListeners()
                            .forEach(listener -> listener.onForwardPass(this, activations))),
                purpose);
    gradient = result.gradient();
    score = result.score();
    trainer().announceBackwardPass();
    clearLayersStates();
  }

  @Override
  protected void doTruncatedBPTT(
      INDArray[] features,
      INDArray[] targets,
      INDArray[] featureMasks,
      INDArray[] labelMasks,
      LayerWorkspaceMgr workspaces) {
    trainer()
        .allOrNothing(
            () -> super.doTruncatedBPTT(features, targets, featureMasks, labelMasks, workspaces),
            this::rnnClearPreviousState);
  }

  /** The way of {@code output} and {@code evaluate}. */
  @Override
  protected INDArray[] outputOfLayersDetached(
      boolean train,
      FwdPassType type,
      int[] wanted,
      INDArray[] features,
      INDArray[] featureMasks,
      INDArray[] labelMasks,
      boolean clearInputs,
      boolean detachInputs,
      MemoryWorkspace workspace) {
    rememberPass(features, featureMasks, train);
    Optional<INDArray[]> tuned =
        !train && type == FwdPassType.STANDARD && clearInputs
            ? tunedActivations(wanted, features, featureMasks, labelMasks, workspace)
            : Optional.empty();
    if (tuned.isPresent()) {
      Arrays.stream(vertices).forEach(GraphVertex::clear);
      return tuned.get();
    }
    return super.outputOfLayersDetached(
        train,
        type,
        wanted,
        features,
        featureMasks,
        labelMasks,
        clearInputs,
        detachInputs,
        workspace);
  }

  @Override
  public synchronized double score(MultiDataSet data, boolean training) {
    scoring = !training;
    try {
      return super.score(data, training);
    } finally {
      scoring = false;
    }
  }

  /** Of this pass, {@code score} needs only that the output layers get their inputs. */
  @Override
  protected synchronized Map<String, INDArray> ffToLayerActivationsDetached(
      boolean train,
      FwdPassType type,
      boolean storeState,
      int last,
      int[] excluded,
      INDArray[] features,
      INDArray[] featureMasks,
      INDArray[] labelMasks,
      boolean clearLayers) {
    rememberPass(features, featureMasks, train);
    if (scoring) {
      int[] sources =
          Arrays.stream(excluded)
              .map(output -> vertices[output].getInputVertices()[0].getVertexIndex())
              .toArray();
      Optional<INDArray[]> tuned =
          tunedActivations(sources, features, featureMasks, labelMasks, null);
      if (tuned.isPresent()) {
        for (int i = 0; i < excluded.length; i++) {
          vertices[excluded[i]].setInput(0, tuned.get()[i], LayerWorkspaceMgr.noWorkspaces());
        }
        return Map.of();
      }
    }
    return super.ffToLayerActivationsDetached(
        train, type, storeState, last, excluded, features, featureMasks, labelMasks, clearLayers);
  }

  private void rememberPass(
      INDArray @Nullable [] features, INDArray @Nullable [] masks, boolean train) {
    trainer()
        .externalErrors
        .remember(features, masks == null ? getInputMaskArrays() : masks, train);
  }

  @Override
  public Gradient backpropGradient(INDArray... epsilons) {
    if (!ModelReader.takesExternalErrors(this)) {
      throw new IllegalStateException(ExternalErrors.HAS_OUTPUT_LAYER);
    }
    if (epsilons == null || epsilons.length != getNumOutputArrays()) {
      throw new IllegalArgumentException(
          "The graph has %d outputs. Give an external error for each."
              .formatted(getNumOutputArrays()));
    }
    synchronizeIterEpochCounts();
    gradient =
        trainer()
            .externalErrors
            .settle(
                epsilons,
                (features, masks) -> {
                  setInputs(features);
                  setLayerMaskArrays(masks, null);
                })
            .getFirst();
    return gradient;
  }

  private Optional<INDArray[]> tunedActivations(
      int[] wanted,
      INDArray @Nullable [] features,
      INDArray[] featureMasks,
      INDArray[] labelMasks,
      @Nullable MemoryWorkspace workspace) {
    if (features == null || features.length != getNumInputArrays()) {
      return Optional.empty();
    }
    setInputs(features);
    setLayerMaskArrays(featureMasks, labelMasks);
    return trainer()
        .output
        .of(
            features,
            Arrays.stream(wanted).mapToObj(index -> vertices[index].getVertexName()).toList(),
            workspace);
  }

  @Override
  public Pair<Gradient, Double> gradientAndScore() {
    trainer().gradientWasAskedFor();
    return super.gradientAndScore();
  }

  @Override
  public void applyConstraints(int iteration, int epoch) {
    super.applyConstraints(iteration, epoch);
    trainer().iterationEnded();
  }

  @Override
  public void fit(DataSet data) {
    trainer().earlyStopping.fit(this, () -> super.fit(data));
  }

  @Override
  public void fit(MultiDataSet data) {
    trainer().earlyStopping.fit(this, () -> super.fit(data));
  }

  @Override
  public double score() {
    trainer().earlyStopping.throwIfHeld();
    return super.score();
  }

  @Override
  public void close() {
    trainer().close();
    super.close();
    // The parameters are a view of the original's, and DL4J frees no view.
    DataBuffer shared = SharedLayerState.allocationOf(params());
    if (shared.length() == params().length() && shared.closeable()) {
      shared.close();
    }
  }

  @Override
  public void setParams(INDArray params) {
    super.setParams(params);
    trainer().parametersWereSet(params);
  }

  @Override
  public void pretrainLayer(String name, MultiDataSetIterator data) {
    trainer().notePretraining();
    super.pretrainLayer(name, data);
  }

  @Override
  public ComputationGraph clone() {
    return wrapCopy(super.clone());
  }

  @Override
  public ComputationGraph convertDataType(DataType type) {
    ModelValidator.checkConversion(type);
    ComputationGraph converted = super.convertDataType(type);
    return converted instanceof PcNetwork ? converted : wrapCopy(converted);
  }

  private ComputationGraph wrapCopy(ComputationGraph stock) {
    PcComputationGraph copy = wrap(stock, recipe);
    copy.trainer().carryOn(this);
    return copy;
  }

  @Override
  public void save(File file, boolean withUpdater) throws IOException {
    recipe.save(this, file, withUpdater);
  }

  @Override
  public RuleFactory recipe() {
    return recipe;
  }

  @Override
  public Trainer trainer() {
    if (trainer == null) {
      trainer = new Trainer(this);
    }
    return trainer;
  }

  @Override
  public void setLabelMasks(INDArray[] masks) {
    setLayerMaskArrays(null, masks);
  }

  @Override
  public INDArray @Nullable [] featureMasks() {
    return getInputMaskArrays();
  }

  @Override
  public void clearMinibatch() {
    clearLayerMaskArrays();
    clearLayersStates();
  }

  @Override
  public Map<String, Pointer> helperMemory() {
    return helperWorkspaces;
  }

  @Override
  public WorkspaceMode trainingWorkspaceMode() {
    return configuration.getTrainingWorkspaceMode();
  }

  @Override
  public boolean usesTruncatedBptt() {
    return configuration.getBackpropType() == BackpropType.TruncatedBPTT;
  }

  @Override
  public INDArray flatGradient() {
    if (flattenedGradients == null) {
      initGradientsView();
    }
    return flattenedGradients;
  }

  private void writeObject(ObjectOutputStream out) throws IOException {
    savedVariance = trainer().outputVariance().orElse(null);
    out.defaultWriteObject();
  }

  /** DL4J's deserialization leaves fields unset that training needs. */
  private Object readResolve() {
    PcComputationGraph whole = wrap(this, recipe);
    whole.trainer().resume(Optional.ofNullable(savedVariance));
    return whole;
  }
}

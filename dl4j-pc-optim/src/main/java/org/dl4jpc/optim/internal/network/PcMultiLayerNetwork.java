package org.dl4jpc.optim.internal.network;

import java.io.File;
import java.io.IOException;
import java.io.ObjectOutputStream;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.bytedeco.javacpp.Pointer;
import org.deeplearning4j.nn.api.FwdPassType;
import org.deeplearning4j.nn.conf.BackpropType;
import org.deeplearning4j.nn.conf.MultiLayerConfiguration;
import org.deeplearning4j.nn.conf.WorkspaceMode;
import org.deeplearning4j.nn.gradient.Gradient;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.deeplearning4j.nn.workspace.LayerWorkspaceMgr;
import org.dl4jpc.optim.internal.dl4j.model.ModelReader;
import org.dl4jpc.optim.internal.dl4j.training.ExternalErrors;
import org.dl4jpc.optim.internal.dl4j.training.FusingOptimizer;
import org.dl4jpc.optim.internal.dl4j.training.GradientUse;
import org.dl4jpc.optim.internal.dl4j.training.ModelValidator;
import org.dl4jpc.optim.internal.dl4j.training.PcNetwork;
import org.dl4jpc.optim.internal.dl4j.training.RuleFactory;
import org.dl4jpc.optim.internal.dl4j.training.SharedState;
import org.dl4jpc.optim.internal.dl4j.training.Trainer;
import org.dl4jpc.optim.internal.dl4j.training.TrainingBatch;
import org.jspecify.annotations.Nullable;
import org.nd4j.common.primitives.Pair;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.memory.MemoryWorkspace;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.api.DataSet;
import org.nd4j.linalg.dataset.api.MultiDataSet;
import org.nd4j.shade.guava.collect.Lists;

/** A {@link MultiLayerNetwork} whose gradient comes from predictive coding. */
public final class PcMultiLayerNetwork extends MultiLayerNetwork implements PcNetwork {
  private static final long serialVersionUID = 1L;

  private final RuleFactory recipe;
  private transient @Nullable Trainer trainer;

  /** Holds the trainer's automatic output variance through Java serialization. */
  private @Nullable Double savedVariance;

  /** The superclass hands the mask to its layers, and does not keep it. */
  private transient INDArray @Nullable [] featureMasks;

  private PcMultiLayerNetwork(MultiLayerConfiguration conf, RuleFactory recipe) {
    super(conf);
    this.recipe = recipe;
  }

  public static PcMultiLayerNetwork wrap(MultiLayerNetwork original, RuleFactory recipe) {
    ModelValidator.checkInitialised(
        original, original.isInitCalled(), original instanceof PcNetwork);
    PcMultiLayerNetwork wrapped =
        new PcMultiLayerNetwork(original.getLayerWiseConfigurations(), recipe);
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
    Trainer.Result result = trainer().run(minibatch(), purpose);
    gradient = result.gradient();
    score = result.score();
    trainer().announceBackwardPass();
  }

  private TrainingBatch.Data minibatch() {
    setLayerMaskArrays(mask, null);
    return new TrainingBatch.Data(
        new INDArray[] {input},
        new INDArray[] {labels},
        getInputMiniBatchSize(),
        true,
        this::announceForwardPass);
  }

  private void announceForwardPass(Map<String, INDArray> activations) {
    List<String> names = List.copyOf(activations.keySet());
    List<INDArray> inOrder = Lists.transform(names, activations::get);
    trainingListeners.forEach(listener -> listener.onForwardPass(this, inOrder));
  }

  @Override
  public Pair<Gradient, INDArray> calculateGradients(
      INDArray features,
      INDArray label,
      @Nullable INDArray featureMask,
      @Nullable INDArray labelMask) {
    setInput(features);
    setLabels(label);
    setLayerMaskArrays(featureMask, labelMask);
    return trainer().runToInput(minibatch(), GradientUse.INPUT_GRADIENT);
  }

  @Override
  protected synchronized List<INDArray> ffToLayerActivationsDetached(
      boolean train,
      FwdPassType type,
      boolean storeState,
      int last,
      INDArray features,
      INDArray featureMask,
      INDArray labelMask,
      boolean clearInputs) {
    rememberPass(features, featureMask, train);
    return super.ffToLayerActivationsDetached(
        train, type, storeState, last, features, featureMask, labelMask, clearInputs);
  }

  private void rememberPass(
      @Nullable INDArray features, @Nullable INDArray featureMask, boolean train) {
    if (features != null) {
      trainer()
          .externalErrors
          .remember(
              new INDArray[] {features},
              featureMask == null ? featureMasks : new INDArray[] {featureMask},
              train);
    }
  }

  @Override
  public Pair<Gradient, INDArray> backpropGradient(INDArray epsilon, LayerWorkspaceMgr workspaces) {
    if (!ModelReader.takesExternalErrors(this)) {
      throw new UnsupportedOperationException(ExternalErrors.HAS_OUTPUT_LAYER);
    }
    synchronizeIterEpochCounts();
    return trainer()
        .externalErrors
        .settle(
            new INDArray[] {epsilon},
            (features, masks) -> {
              setInput(features[0]);
              setLayerMaskArrays(masks == null ? null : masks[0], null);
            });
  }

  @Override
  protected void doTruncatedBPTT(
      INDArray features,
      INDArray targets,
      INDArray featureMask,
      INDArray labelMask,
      LayerWorkspaceMgr workspaces) {
    trainer()
        .allOrNothing(
            () -> super.doTruncatedBPTT(features, targets, featureMask, labelMask, workspaces),
            this::rnnClearPreviousState);
  }

  /** The way of {@code output}, {@code evaluate} and {@code score}. */
  @Override
  protected INDArray outputOfLayerDetached(
      boolean train,
      FwdPassType type,
      int last,
      INDArray features,
      INDArray featureMask,
      INDArray labelMask,
      MemoryWorkspace workspace) {
    rememberPass(features, featureMask, train);
    if (!train
        && type == FwdPassType.STANDARD
        && features != null
        && last >= 0
        && last < layers.length) {
      setInput(features);
      setLayerMaskArrays(featureMask, labelMask);
      Optional<INDArray[]> tuned =
          trainer().output.of(new INDArray[] {features}, List.of(String.valueOf(last)), workspace);
      if (tuned.isPresent()) {
        Arrays.stream(layers, 0, last + 1).forEach(org.deeplearning4j.nn.api.Layer::clear);
        return tuned.get()[0];
      }
    }
    return super.outputOfLayerDetached(
        train, type, last, features, featureMask, labelMask, workspace);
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
  }

  @Override
  public void setParams(INDArray params) {
    super.setParams(params);
    trainer().parametersWereSet(params);
  }

  @Override
  public void pretrainLayer(int index, INDArray features) {
    trainer().notePretraining();
    super.pretrainLayer(index, features);
  }

  @Override
  public MultiLayerNetwork clone() {
    return wrapCopy(super.clone());
  }

  @Override
  public MultiLayerNetwork convertDataType(DataType type) {
    ModelValidator.checkConversion(type);
    MultiLayerNetwork converted = super.convertDataType(type);
    return converted instanceof PcNetwork ? converted : wrapCopy(converted);
  }

  private MultiLayerNetwork wrapCopy(MultiLayerNetwork stock) {
    PcMultiLayerNetwork copy = wrap(stock, recipe);
    copy.trainer().carryOn(this);
    return copy;
  }

  @Override
  public ComputationGraph toComputationGraph() {
    PcComputationGraph graph = PcComputationGraph.wrap(super.toComputationGraph(), recipe);
    graph.trainer().carryOn(this);
    return graph;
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
    setLayerMaskArrays(null, masks[0]);
  }

  @Override
  public void setLayerMaskArrays(@Nullable INDArray featureMask, @Nullable INDArray labelMask) {
    super.setLayerMaskArrays(featureMask, labelMask);
    if (featureMask != null) {
      featureMasks = new INDArray[] {featureMask};
    }
  }

  @Override
  public void clearLayerMaskArrays() {
    super.clearLayerMaskArrays();
    featureMasks = null;
  }

  @Override
  public void clear() {
    super.clear();
    featureMasks = null;
    solver = FusingOptimizer.solverFor(this);
  }

  @Override
  public void clearLayersStates() {
    super.clearLayersStates();
    featureMasks = null;
  }

  @Override
  public INDArray @Nullable [] featureMasks() {
    return featureMasks;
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
    return layerWiseConfigurations.getTrainingWorkspaceMode();
  }

  @Override
  public boolean usesTruncatedBptt() {
    return layerWiseConfigurations.getBackpropType() == BackpropType.TruncatedBPTT;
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
    PcMultiLayerNetwork whole = wrap(this, recipe);
    whole.trainer().resume(Optional.ofNullable(savedVariance));
    return whole;
  }
}

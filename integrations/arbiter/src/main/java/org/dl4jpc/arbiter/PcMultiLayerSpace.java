package org.dl4jpc.arbiter;

import java.util.List;
import java.util.Map;
import org.deeplearning4j.arbiter.DL4JConfiguration;
import org.deeplearning4j.arbiter.MultiLayerSpace;
import org.deeplearning4j.arbiter.optimize.api.ParameterSpace;
import org.deeplearning4j.arbiter.optimize.api.TaskCreatorProvider;
import org.deeplearning4j.arbiter.util.LeafUtils;
import org.deeplearning4j.nn.conf.MultiLayerConfiguration;
import org.dl4jpc.arbiter.internal.Spaces;
import org.nd4j.shade.jackson.annotation.JsonCreator;
import org.nd4j.shade.jackson.annotation.JsonProperty;

/** A {@link MultiLayerSpace} with the optimizer's settings among its leaves. */
final class PcMultiLayerSpace extends MultiLayerSpace implements PcNetworkSpace {
  static {
    TaskCreatorProvider.registerDefaultTaskCreatorClass(
        PcMultiLayerSpace.class, PcTaskCreator.class);
  }

  @JsonProperty private final MultiLayerSpace model;
  @JsonProperty private final PcSpace settings;

  @JsonCreator
  PcMultiLayerSpace(
      @JsonProperty("model") MultiLayerSpace model, @JsonProperty("settings") PcSpace settings) {
    this.model = model instanceof PcMultiLayerSpace earlier ? earlier.model : model;
    this.settings = settings;
    layerSpaces = model.getLayerSpaces();
    earlyStoppingConfiguration = model.getEarlyStoppingConfiguration();
    numParameters = LeafUtils.countUniqueParameters(collectLeaves());
  }

  @Override
  public DL4JConfiguration getValue(double[] point) {
    return new Value(model.getValue(point), new CandidateTrainer(settings.getValue(point)));
  }

  @Override
  @SuppressWarnings("rawtypes") // Arbiter's signature.
  public List<ParameterSpace> collectLeaves() {
    return Spaces.leavesOf(List.of(model, settings));
  }

  @Override
  @SuppressWarnings("rawtypes") // Arbiter's signature.
  public Map<String, ParameterSpace> getNestedSpaces() {
    return Spaces.nestedIn(model, settings);
  }

  @Override
  public ParameterSpace<?> model() {
    return model;
  }

  @Override
  public PcSpace settings() {
    return settings;
  }

  @Override
  public String toString() {
    return model + "\n" + settings;
  }

  private static final class Value extends DL4JConfiguration implements PcCandidate {
    private static final long serialVersionUID = 1L;

    @JsonProperty private final CandidateTrainer trainer;

    Value(DL4JConfiguration stock, CandidateTrainer trainer) {
      super(
          stock.getMultiLayerConfiguration(),
          stock.getEarlyStoppingConfiguration(),
          stock.getNumEpochs());
      this.trainer = trainer;
    }

    @Override
    public CandidateTrainer trainer() {
      return trainer;
    }

    @Override
    public MultiLayerConfiguration getMultiLayerConfiguration() {
      return trainer.release(super.getMultiLayerConfiguration());
    }

    @Override
    public String toString() {
      return trainer + ": " + super.getMultiLayerConfiguration();
    }
  }
}

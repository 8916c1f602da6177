package org.dl4jpc.arbiter;

import java.util.List;
import java.util.Map;
import org.deeplearning4j.arbiter.ComputationGraphSpace;
import org.deeplearning4j.arbiter.GraphConfiguration;
import org.deeplearning4j.arbiter.optimize.api.ParameterSpace;
import org.deeplearning4j.arbiter.optimize.api.TaskCreatorProvider;
import org.deeplearning4j.arbiter.util.LeafUtils;
import org.deeplearning4j.nn.conf.ComputationGraphConfiguration;
import org.dl4jpc.arbiter.internal.Spaces;
import org.nd4j.shade.jackson.annotation.JsonCreator;
import org.nd4j.shade.jackson.annotation.JsonProperty;
import org.nd4j.shade.jackson.annotation.JsonTypeInfo;

/** A {@link ComputationGraphSpace} with the optimizer's settings among its leaves. */
@JsonTypeInfo(use = JsonTypeInfo.Id.CLASS, property = "@class")
final class PcGraphSpace extends ComputationGraphSpace implements PcNetworkSpace {
  static {
    TaskCreatorProvider.registerDefaultTaskCreatorClass(PcGraphSpace.class, PcTaskCreator.class);
  }

  @JsonProperty private final ComputationGraphSpace model;
  @JsonProperty private final PcSpace settings;

  @JsonCreator
  PcGraphSpace(
      @JsonProperty("model") ComputationGraphSpace model,
      @JsonProperty("settings") PcSpace settings) {
    super(new ComputationGraphSpace.Builder());
    this.model = model instanceof PcGraphSpace earlier ? earlier.model : model;
    this.settings = settings;
    earlyStoppingConfiguration = model.getEarlyStoppingConfiguration();
    numParameters = LeafUtils.countUniqueParameters(collectLeaves());
  }

  @Override
  public GraphConfiguration getValue(double[] point) {
    return new Value(model.getValue(point), new CandidateTrainer(settings.getValue(point)));
  }

  /** The superclass's constructor asks for the leaves too, before there are any. */
  @Override
  @SuppressWarnings("rawtypes") // Arbiter's signature.
  public List<ParameterSpace> collectLeaves() {
    return model == null ? List.of() : Spaces.leavesOf(List.of(model, settings));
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

  private static final class Value extends GraphConfiguration implements PcCandidate {
    private static final long serialVersionUID = 1L;

    @JsonProperty private final CandidateTrainer trainer;

    Value(GraphConfiguration stock, CandidateTrainer trainer) {
      super(stock.getConfiguration(), stock.getEarlyStoppingConfiguration(), stock.getNumEpochs());
      this.trainer = trainer;
    }

    @Override
    public CandidateTrainer trainer() {
      return trainer;
    }

    @Override
    public ComputationGraphConfiguration getConfiguration() {
      return trainer.release(super.getConfiguration());
    }

    @Override
    public String toString() {
      return trainer + ": " + super.getConfiguration();
    }
  }
}

package org.dl4jpc.optim.internal.dl4j.training;

import java.util.ArrayList;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.deeplearning4j.nn.api.Trainable;
import org.deeplearning4j.nn.api.Updater;
import org.deeplearning4j.nn.conf.GradientNormalization;
import org.deeplearning4j.nn.graph.vertex.impl.LayerVertex;
import org.deeplearning4j.nn.updater.BaseMultiLayerUpdater;
import org.deeplearning4j.nn.updater.MultiLayerUpdater;
import org.deeplearning4j.nn.updater.UpdaterBlock;
import org.deeplearning4j.nn.updater.graph.ComputationGraphUpdater;
import org.deeplearning4j.optimize.solvers.BaseOptimizer;
import org.dl4jpc.optim.internal.dl4j.Layers;
import org.dl4jpc.optim.internal.dl4j.Models;
import org.dl4jpc.optim.internal.dl4j.model.LayerComponent;
import org.dl4jpc.optim.internal.graph.Circuit;
import org.dl4jpc.optim.internal.graph.Topology;
import org.dl4jpc.optim.internal.kernel.FusedUpdater;
import org.dl4jpc.optim.internal.kernel.Kernels;
import org.dl4jpc.optim.internal.kernel.Scalar;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.learning.config.IUpdater;
import org.nd4j.linalg.learning.regularization.L1Regularization;
import org.nd4j.linalg.learning.regularization.L2Regularization;
import org.nd4j.linalg.learning.regularization.Regularization;
import org.nd4j.linalg.learning.regularization.WeightDecay;

/**
 * DL4J's whole update in one pass over each parameter: batch division, gradient normalisation,
 * regularisation, updater and step. It works on DL4J's own state, and leaves frozen layers out.
 */
final class FusedUpdate {
  private record Parameter(
      String key,
      IUpdater updater,
      boolean averaged,
      Tensor weights,
      Tensor gradient,
      List<Tensor> state) {}

  /**
   * A layer or vertex that learns.
   *
   * @param reached whether errors reach it, without which DL4J has no gradient to normalise
   * @param cutAlike whether its gradient is cut into the same pieces as its updater's parameters,
   *     which a separable convolution's is not
   */
  private record Owner(
      Trainable layer, List<Parameter> parameters, boolean reached, boolean cutAlike) {
    boolean normalisesOtherPieces() {
      return !cutAlike
          && (normalisation() == GradientNormalization.RenormalizeL2PerParamType
              || normalisation() == GradientNormalization.ClipL2PerParamType);
    }

    GradientNormalization normalisation() {
      GradientNormalization kind = layer.getConfig().getGradientNormalization();
      return kind == null || !reached ? GradientNormalization.None : kind;
    }
  }

  private static final Set<Class<?>> PENALTIES =
      Set.of(L1Regularization.class, L2Regularization.class, WeightDecay.class);

  /** What DL4J divides by in place of a norm of zero. */
  private static final double LEAST_NORM = 1e-5;

  private final PcNetwork network;
  private final Circuit circuit;
  private final Optional<FusedUpdater> kernel;
  private final Scalar squares;
  private @Nullable Updater planned;
  private Optional<List<Owner>> owners = Optional.empty();

  FusedUpdate(PcNetwork network, Circuit circuit) {
    this.network = network;
    this.circuit = circuit;
    Kernels kernels = circuit.kernels();
    kernel = kernels.updater();
    squares = kernels.scalar();
  }

  /** False, with nothing changed, if any part of the update has to go DL4J's way. */
  boolean apply() {
    Updater updater = Models.updater(network, true);
    if (updater != planned) {
      planned = updater;
      owners = kernel.flatMap(fused -> plan(updater, fused));
    }
    if (owners.isEmpty()
        || !owners.get().stream()
            .allMatch(owner -> hasKnownPenalties(owner) && !owner.normalisesOtherPieces())) {
      return false;
    }
    owners.get().forEach(this::update);
    return true;
  }

  private Optional<List<Owner>> plan(@Nullable Updater updater, FusedUpdater fused) {
    if (!(updater instanceof BaseMultiLayerUpdater<?> stock)
        || (stock.getClass() != MultiLayerUpdater.class
            && stock.getClass() != ComputationGraphUpdater.class)
        || stock.getNetwork() != network
        || 2 * network.numParams() > Tensor.LONGEST_BUFFER) {
      return Optional.empty();
    }
    IdentityHashMap<Trainable, List<Parameter>> byOwner = new IdentityHashMap<>();
    for (UpdaterBlock block : stock.getUpdaterBlocks()) {
      IUpdater formula = block.getGradientUpdater().getConfig();
      for (UpdaterBlock.ParamState parameter : block.getLayersAndVariablesInBlock()) {
        if (parameter.getParamView() == null || Layers.isFrozen(parameter.getLayer())) {
          continue;
        }
        if (!fused.covers(formula)
            || block.isPretrainUpdaterBlock()
            || !isInTheFlatArrays(parameter)) {
          return Optional.empty();
        }
        byOwner
            .computeIfAbsent(parameter.getLayer(), owner -> new ArrayList<>())
            .add(parameterOf(block, parameter, formula));
      }
    }
    Set<Long> starts =
        circuit.gradients().all().stream()
            .map(each -> Tensor.over(each.view(), 1).address(0))
            .collect(Collectors.toSet());
    return Optional.of(
        byOwner.entrySet().stream()
            .map(
                owner ->
                    new Owner(
                        owner.getKey(),
                        owner.getValue(),
                        isReached(owner.getKey()),
                        owner.getValue().stream()
                            .allMatch(each -> starts.contains(each.gradient().address(0)))))
            .toList());
  }

  private boolean isReached(Trainable layer) {
    Topology topology = circuit.topology();
    Trainable inner = layer instanceof LayerVertex vertex ? vertex.getLayer() : layer;
    return IntStream.range(0, topology.parts().size())
        .anyMatch(
            place ->
                LayerComponent.ownerOf(topology.parts().get(place)) == inner
                    && topology.isReached(place));
  }

  private boolean isInTheFlatArrays(UpdaterBlock.ParamState parameter) {
    int start = parameter.getParamOffsetStart();
    return Tensor.over(parameter.getParamView(), 1).address(0)
            == Tensor.over(network.params(), 1).address(start)
        && Tensor.over(parameter.getGradView(), 1).address(0)
            == Tensor.over(network.flatGradient(), 1).address(start);
  }

  /** A block's state is one range of its parameters' length after another. */
  private static Parameter parameterOf(
      UpdaterBlock block, UpdaterBlock.ParamState parameter, IUpdater formula) {
    int length = (int) parameter.getParamView().length();
    int blockLength = block.getParamOffsetEnd() - block.getParamOffsetStart();
    int start = parameter.getParamOffsetStart() - block.getParamOffsetStart();
    return new Parameter(
        parameter.getParamName(),
        formula,
        parameter.getLayer().updaterDivideByMinibatch(parameter.getParamName()),
        Tensor.over(parameter.getParamView(), 1),
        Tensor.over(parameter.getGradView(), 1),
        IntStream.range(0, (int) formula.stateSize(1))
            .mapToObj(
                i ->
                    Tensor.over(block.getUpdaterView(), 1).part(i * blockLength + start, 1, length))
            .toList());
  }

  private static List<Regularization> penalties(Owner owner, Parameter parameter) {
    return Objects.requireNonNullElse(
        owner.layer().getConfig().getRegularizationByParam(parameter.key()), List.of());
  }

  private static boolean hasKnownPenalties(Owner owner) {
    for (Parameter parameter : owner.parameters()) {
      if (!penalties(owner, parameter).stream()
          .allMatch(penalty -> PENALTIES.contains(penalty.getClass()))) {
        return false;
      }
    }
    return true;
  }

  private void update(Owner owner) {
    int iteration = BaseOptimizer.getIterationCount(network);
    int epoch = BaseOptimizer.getEpochCount(network);
    GradientNormalization kind = owner.normalisation();
    double threshold = owner.layer().getConfig().getGradientNormalizationThreshold();
    boolean byLayer =
        kind == GradientNormalization.RenormalizeL2PerLayer
            || kind == GradientNormalization.ClipL2PerLayer;
    double layerFactor = byLayer ? normalising(kind, threshold, owner.parameters()) : 1;
    for (Parameter parameter : owner.parameters()) {
      double l1 = 0;
      double l2 = 0;
      double decay = 0;
      for (Regularization penalty : penalties(owner, parameter)) {
        if (penalty instanceof L1Regularization lasso) {
          l1 += lasso.getL1().valueAt(iteration, epoch);
        } else if (penalty instanceof L2Regularization ridge) {
          l2 += ridge.getL2().valueAt(iteration, epoch);
        } else if (penalty instanceof WeightDecay shrink) {
          boolean byRate = shrink.isApplyLR() && parameter.updater().hasLearningRate();
          decay +=
              shrink.getCoeff().valueAt(iteration, epoch)
                  * (byRate ? parameter.updater().getLearningRate(iteration, epoch) : 1);
        }
      }
      double scale =
          averaging(parameter)
              * (byLayer ? layerFactor : normalising(kind, threshold, List.of(parameter)));
      double clip =
          kind == GradientNormalization.ClipElementWiseAbsoluteValue
              ? threshold
              : Double.POSITIVE_INFINITY;
      kernel
          .orElseThrow()
          .apply(
              new FusedUpdater.Terms(scale, clip, l1, l2, parameter.updater(), decay),
              iteration,
              epoch,
              parameter.gradient(),
              parameter.state(),
              parameter.weights());
    }
  }

  private double averaging(Parameter parameter) {
    return parameter.averaged() && network.conf().isMiniBatch() ? 1.0 / network.batchSize() : 1;
  }

  /** The factor that brings some gradients' joint norm to 1, or down to the threshold. */
  private double normalising(
      GradientNormalization kind, double threshold, List<Parameter> parameters) {
    if (kind == GradientNormalization.None
        || kind == GradientNormalization.ClipElementWiseAbsoluteValue) {
      return 1;
    }
    squares.clear();
    parameters.forEach(
        each -> squares.addDot(Math.pow(averaging(each), 2), each.gradient(), each.gradient()));
    double norm = Math.sqrt(squares.read());
    boolean clips =
        kind == GradientNormalization.ClipL2PerLayer
            || kind == GradientNormalization.ClipL2PerParamType;
    return clips ? (norm > threshold ? threshold / norm : 1) : 1 / (norm == 0 ? LEAST_NORM : norm);
  }
}

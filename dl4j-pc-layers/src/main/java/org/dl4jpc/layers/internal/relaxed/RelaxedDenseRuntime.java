package org.dl4jpc.layers.internal.relaxed;

import java.util.Optional;
import java.util.OptionalDouble;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.gradient.Gradient;
import org.deeplearning4j.nn.params.DefaultParamInitializer;
import org.deeplearning4j.nn.workspace.ArrayType;
import org.deeplearning4j.nn.workspace.LayerWorkspaceMgr;
import org.dl4jpc.layers.RelaxedDenseLayer;
import org.dl4jpc.layers.internal.NodeEnergy;
import org.dl4jpc.layers.internal.Quadratic;
import org.dl4jpc.layers.internal.algebra.Derived;
import org.dl4jpc.layers.internal.algebra.HostMatrices;
import org.dl4jpc.layers.internal.runtime.CustomRuntime;
import org.nd4j.common.primitives.Pair;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;

/**
 * A running {@link RelaxedDenseLayer}.
 *
 * <p>With error connections the optimizer sees the prediction m = μΨ⁻¹ and the error d = x − m, so
 * the true error is ε = dΨ. The gradient ∂F/∂Ψ = xᵀε then comes in two parts: mᵀε through the
 * prediction, and dᵀε through the energy.
 */
public final class RelaxedDenseRuntime extends CustomRuntime<RelaxedDenseLayer>
    implements NodeEnergy {
  public static final String FEEDBACK_KEY = "B";
  public static final String CONNECTIONS_KEY = "Psi";
  private static final long serialVersionUID = 1L;

  private final transient Derived<INDArray> inverse = new Derived<>(HostMatrices::inverse);

  public RelaxedDenseRuntime(NeuralNetConfiguration conf, DataType dataType) {
    super(conf, dataType);
  }

  @Override
  public INDArray activate(boolean training, LayerWorkspaceMgr workspaces) {
    INDArray prediction = super.activate(training, workspaces);
    if (!layerConf().isErrorConnections()) {
      return prediction;
    }
    return workspaces.dup(ArrayType.ACTIVATIONS, prediction.mmul(inverseConnections()), 'c');
  }

  @Override
  public Pair<Gradient, INDArray> backpropGradient(INDArray epsilon, LayerWorkspaceMgr workspaces) {
    RelaxedDenseLayer layer = layerConf();
    INDArray error = epsilon.dup();
    if (maskArray != null) {
      applyMask(error);
    }
    if (layer.isErrorConnections()) {
      refuseStockFit("error connections");
      error = error.mmul(inverseConnections().transpose());
      gradientView(CONNECTIONS_KEY)
          .assign(activate(true, workspaces).transpose().mmul(error).negi());
    }
    INDArray delta =
        layer.getActivationFn().backprop(preOutput(true, workspaces), error.dup()).getFirst();
    INDArray weightGradient = input.castTo(dataType).transpose().mmul(delta);
    gradientView(DefaultParamInitializer.WEIGHT_KEY).assign(weightGradient);
    gradientView(DefaultParamInitializer.BIAS_KEY).assign(delta.sum(0));

    INDArray feedback = getParamWithNoise(DefaultParamInitializer.WEIGHT_KEY, true, workspaces);
    if (layer.isFeedbackWeights()) {
      feedback = getParam(FEEDBACK_KEY);
      gradientView(FEEDBACK_KEY).assign(weightGradient);
    }
    INDArray inputError = (layer.isFeedbackDerivative() ? delta : error).mmul(feedback.transpose());
    weightNoiseParams.clear();
    return new Pair<>(
        allGradients(),
        backpropDropOutIfPresent(workspaces.leverageTo(ArrayType.ACTIVATION_GRAD, inputError)));
  }

  /**
   * F is least when Ψ and μ vanish, so plain descent makes Ψ singular. One Newton step toward the
   * nearest rotation turns each singular value s into (s + 1/s) / 2, which is never below 1.
   */
  @Override
  public void applyConstraints(int iteration, int epoch) {
    super.applyConstraints(iteration, epoch);
    if (layerConf().isErrorConnections()) {
      INDArray connections = connections();
      connections.addi(HostMatrices.inverse(connections).transpose()).divi(2);
    }
  }

  @Override
  public OptionalDouble uniformPrecision() {
    return layerConf().isErrorConnections() ? OptionalDouble.empty() : OptionalDouble.of(1);
  }

  @Override
  public INDArray energy(INDArray errors) {
    INDArray connected = errors.mmul(connections());
    return connected.mul(connected).sum().muli(0.5);
  }

  @Override
  public INDArray slope(INDArray errors) {
    return errors.mmul(connections()).mmul(connections().transpose());
  }

  @Override
  public INDArray errorsWithSlope(INDArray slopes) {
    INDArray undo = inverseConnections();
    return slopes.mmul(undo.transpose()).mmul(undo);
  }

  @Override
  public void addGradient(INDArray errors, double scale) {
    gradientView(CONNECTIONS_KEY)
        .addi(errors.transpose().mmul(errors.mmul(connections())).muli(scale));
  }

  @Override
  public Optional<Quadratic> quadratic() {
    return Optional.of(new Quadratic(connections().mmul(connections().transpose()), 0));
  }

  /** Ψ⁻¹, which is the same array for as long as Ψ stays the same. */
  public INDArray inverseConnections() {
    return inverse.from(connections());
  }

  private INDArray connections() {
    return getParam(CONNECTIONS_KEY);
  }
}

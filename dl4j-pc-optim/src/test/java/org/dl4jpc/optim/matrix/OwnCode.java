package org.dl4jpc.optim.matrix;

import static org.dl4jpc.optim.testing.Batches.noise;

import java.util.Collection;
import java.util.Map;
import org.deeplearning4j.nn.api.Layer;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.inputs.InputType;
import org.deeplearning4j.nn.conf.layers.DenseLayer;
import org.deeplearning4j.nn.conf.layers.samediff.SDLayerParams;
import org.deeplearning4j.nn.conf.layers.samediff.SameDiffLambdaLayer;
import org.deeplearning4j.nn.conf.layers.samediff.SameDiffLambdaVertex;
import org.deeplearning4j.nn.conf.layers.samediff.SameDiffLayer;
import org.deeplearning4j.nn.conf.layers.samediff.SameDiffOutputLayer;
import org.deeplearning4j.nn.gradient.Gradient;
import org.deeplearning4j.nn.workspace.LayerWorkspaceMgr;
import org.deeplearning4j.optimize.api.TrainingListener;
import org.nd4j.autodiff.samediff.SDVariable;
import org.nd4j.autodiff.samediff.SameDiff;
import org.nd4j.common.primitives.Pair;
import org.nd4j.linalg.activations.BaseActivationFunction;
import org.nd4j.linalg.activations.IActivation;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.lossfunctions.impl.LossL2;
import org.nd4j.linalg.ops.transforms.Transforms;

/** Layers, vertices, an activation and a loss, as a user would write them. */
final class OwnCode {
  private OwnCode() {}

  static final class Sine extends BaseActivationFunction {
    private static final long serialVersionUID = 1L;

    @Override
    public INDArray getActivation(INDArray in, boolean training) {
      return Transforms.sin(in, false);
    }

    @Override
    public Pair<INDArray, INDArray> backprop(INDArray in, INDArray epsilon) {
      return new Pair<>(Transforms.cos(in, false).muli(epsilon), null);
    }
  }

  static final class TripledLoss extends LossL2 {
    private static final long serialVersionUID = 1L;

    @Override
    protected INDArray scoreArray(
        INDArray labels, INDArray output, IActivation activation, INDArray mask) {
      return super.scoreArray(labels, output, activation, mask).muli(3);
    }

    @Override
    public INDArray computeGradient(
        INDArray labels, INDArray output, IActivation activation, INDArray mask) {
      return super.computeGradient(labels, output, activation, mask).muli(3);
    }
  }

  /** Twice a dense layer, with a backward pass that works only once after each forward pass. */
  static final class DoublingLayer extends DenseLayer {
    private static final long serialVersionUID = 1L;

    DoublingLayer() {
      nOut = 4;
      setHasBias(true);
    }

    @Override
    public Layer instantiate(
        NeuralNetConfiguration conf,
        Collection<TrainingListener> listeners,
        int index,
        INDArray view,
        boolean initialise,
        DataType type) {
      Layer layer =
          new org.deeplearning4j.nn.layers.feedforward.dense.DenseLayer(conf, type) {
            private double factor;

            @Override
            public INDArray activate(boolean training, LayerWorkspaceMgr workspaces) {
              factor = 2;
              return super.activate(training, workspaces).muli(factor);
            }

            @Override
            public Pair<Gradient, INDArray> backpropGradient(
                INDArray epsilon, LayerWorkspaceMgr workspaces) {
              epsilon.muli(factor);
              factor = 0;
              return super.backpropGradient(epsilon, workspaces);
            }
          };
      layer.setParamsViewArray(view);
      layer.setParamTable(initializer().init(conf, view, initialise));
      return layer;
    }
  }

  static final class Affine extends SameDiffLayer {
    private static final long serialVersionUID = 1L;
    private final int inputs;
    private final int outputs;

    Affine(int inputs, int outputs) {
      this.inputs = inputs;
      this.outputs = outputs;
    }

    @Override
    public SDVariable defineLayer(
        SameDiff graph, SDVariable input, Map<String, SDVariable> parameters, SDVariable mask) {
      return graph.math().tanh(input.mmul(parameters.get("W")));
    }

    @Override
    public void defineParameters(SDLayerParams parameters) {
      parameters.addWeightParam("W", inputs, outputs);
    }

    @Override
    public void initializeParameters(Map<String, INDArray> parameters) {
      parameters.get("W").assign(noise(1, inputs, outputs));
    }

    @Override
    public InputType getOutputType(int index, InputType input) {
      return InputType.feedForward(outputs);
    }
  }

  static final class Square extends SameDiffLambdaLayer {
    private static final long serialVersionUID = 1L;

    @Override
    public SDVariable defineLayer(SameDiff graph, SDVariable input) {
      return input.mul(input);
    }

    @Override
    public InputType getOutputType(int index, InputType input) {
      return input;
    }
  }

  static final class Product extends SameDiffLambdaVertex {
    private static final long serialVersionUID = 1L;

    @Override
    public SDVariable defineVertex(SameDiff graph, VertexInputs inputs) {
      return inputs.getInput(0).mul(inputs.getInput(1));
    }

    @Override
    public InputType getOutputType(int index, InputType... inputs) {
      return inputs[0];
    }
  }

  static final class SquaredOutput extends SameDiffOutputLayer {
    private static final long serialVersionUID = 1L;

    @Override
    public SDVariable defineLayer(
        SameDiff graph, SDVariable input, SDVariable labels, Map<String, SDVariable> parameters) {
      SDVariable error = input.mmul("output", parameters.get("W")).sub(labels);
      return error.mul(error).sum();
    }

    @Override
    public String activationsVertexName() {
      return "output";
    }

    @Override
    public void defineParameters(SDLayerParams parameters) {
      parameters.addWeightParam("W", 3, 2);
    }

    @Override
    public void initializeParameters(Map<String, INDArray> parameters) {
      parameters.get("W").assign(noise(1, 3, 2));
    }

    @Override
    public InputType getOutputType(int index, InputType input) {
      return InputType.feedForward(2);
    }
  }
}

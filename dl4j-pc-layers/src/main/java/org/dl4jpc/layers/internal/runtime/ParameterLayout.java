package org.dl4jpc.layers.internal.runtime;

import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import org.deeplearning4j.nn.api.ParamInitializer;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.layers.Layer;
import org.nd4j.linalg.api.ndarray.INDArray;

/** Lays out the {@link Parameter}s of any custom layer in DL4J's flat arrays. */
public final class ParameterLayout implements ParamInitializer {
  private final Function<Layer, List<Parameter>> declared;

  public ParameterLayout(Function<Layer, List<Parameter>> declared) {
    this.declared = declared;
  }

  @Override
  public long numParams(NeuralNetConfiguration conf) {
    return numParams(conf.getLayer());
  }

  @Override
  public long numParams(Layer layer) {
    return parameters(layer).stream().mapToLong(Parameter::length).sum();
  }

  @Override
  public List<String> paramKeys(Layer layer) {
    return parameters(layer).stream().map(Parameter::key).toList();
  }

  @Override
  public List<String> weightKeys(Layer layer) {
    return keys(layer, Parameter.Role.WEIGHT);
  }

  @Override
  public List<String> biasKeys(Layer layer) {
    return keys(layer, Parameter.Role.BIAS);
  }

  @Override
  public boolean isWeightParam(Layer layer, String key) {
    return weightKeys(layer).contains(key);
  }

  @Override
  public boolean isBiasParam(Layer layer, String key) {
    return biasKeys(layer).contains(key);
  }

  @Override
  public Map<String, INDArray> init(
      NeuralNetConfiguration conf, INDArray paramsView, boolean initializeParams) {
    Map<String, INDArray> views = getGradientsFromFlattened(conf, paramsView);
    for (Parameter parameter : parameters(conf.getLayer())) {
      conf.addVariable(parameter.key());
      if (initializeParams) {
        parameter.initializer().accept(views.get(parameter.key()));
      }
    }
    return views;
  }

  @Override
  public Map<String, INDArray> getGradientsFromFlattened(
      NeuralNetConfiguration conf, INDArray gradientView) {
    Map<String, INDArray> views = new LinkedHashMap<>();
    long offset = 0;
    for (Parameter parameter : parameters(conf.getLayer())) {
      views.put(parameter.key(), parameter.view(gradientView, offset));
      offset += parameter.length();
    }
    return views;
  }

  private List<String> keys(Layer layer, Parameter.Role role) {
    return parameters(layer).stream()
        .filter(parameter -> parameter.role() == role)
        .map(Parameter::key)
        .toList();
  }

  private List<Parameter> parameters(Layer layer) {
    return declared.apply(layer);
  }
}

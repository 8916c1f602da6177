package org.dl4jpc.optim.internal.samediff;

import static java.util.Objects.requireNonNull;

import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.dl4jpc.optim.internal.dl4j.Fields;
import org.dl4jpc.optim.internal.listener.ActiveListeners;
import org.dl4jpc.optim.internal.samediff.model.GraphModel;
import org.dl4jpc.optim.report.InferenceListener;
import org.nd4j.autodiff.samediff.SDVariable;
import org.nd4j.autodiff.samediff.SameDiff;
import org.nd4j.autodiff.samediff.VariableType;
import org.nd4j.autodiff.samediff.internal.SameDiffOp;
import org.nd4j.autodiff.samediff.internal.Variable;
import org.nd4j.shade.guava.collect.Iterables;

/**
 * Builds the graph that takes the place of SameDiff's gradient function. It shares all of the
 * user's arrays.
 */
final class StandIn {
  private final SameDiff standIn = SameDiff.create();
  private final SameDiff graph;
  private final Map<String, Variable> forAll = new HashMap<>();
  private final Map<String, Variable> forTraining = new LinkedHashMap<>();

  private StandIn(SameDiff graph) {
    this.graph = graph;
  }

  static SameDiff of(GraphTrainer trainer, GradientFunctions functions) {
    return new StandIn(trainer.graph()).build(trainer, functions);
  }

  private SameDiff build(GraphTrainer trainer, GradientFunctions functions) {
    GraphTrainer.Engine engine = trainer.prepare();
    GraphModel model = engine.model();
    List<String> variables =
        Stream.concat(model.losses().stream(), engine.signature().observed().stream())
            .distinct()
            .toList();
    InferenceOp op =
        new InferenceOp(
            model.placeholders(),
            variables,
            model.weights(),
            placeholders -> {
              shareUpdaters();
              model
                  .circuit()
                  .kernels()
                  .updater()
                  .ifPresent(kernel -> TunedUpdater.install(graph, kernel));
              return trainer.train(
                  placeholders, ActiveListeners.take(graph, InferenceListener.class));
            });
    op.setSameDiff(standIn);

    Iterables.concat(model.weights(), model.held()).forEach(this::addGradient);
    model
        .placeholders()
        .forEach(
            name ->
                forTraining.put(
                    name,
                    variable(graph.getVariable(name))
                        .inputsForOp(List.of(InferenceOp.NAME))
                        .build()));
    for (String name : op.outputVariablesNames()) {
      SDVariable output =
          variables.contains(name)
              ? graph.getVariable(name)
              : requireNonNull(forAll.get(name)).getVariable();
      forTraining.put(name, variable(output).outputOfOp(InferenceOp.NAME).build());
    }
    SameDiffOp entry =
        SameDiffOp.builder()
            .name(InferenceOp.NAME)
            .op(op)
            .inputsToOp(model.placeholders())
            .outputsOfOp(List.of(op.outputVariablesNames()))
            .build();
    Fields.set(
        "variables", standIn, new Overlays.Variables(graph.getVariables(), forAll, forTraining));
    Fields.set("ops", standIn, new Overlays.Ops(graph.getOps(), entry));
    Fields.set("lossVariables", standIn, Fields.named("lossVariables", graph));
    Fields.set(GradientFunctions.FIELD, standIn, functions);
    standIn.setConstantArrays(graph.getConstantArrays());
    standIn.setVariablesArrays(graph.getVariablesArrays());
    return standIn;
  }

  private static Variable.VariableBuilder variable(SDVariable variable) {
    return Variable.builder().name(variable.name()).variable(variable);
  }

  private void addGradient(String name) {
    Variable users = requireNonNull(graph.getVariables().get(name));
    SDVariable original = users.getVariable();
    SDVariable gradient =
        new SDVariable(
            InferenceOp.gradientOf(name), VariableType.ARRAY, standIn, null, original.dataType());
    forAll.put(gradient.name(), variable(gradient).build());
    // A variable asks its own graph for its gradient, and the session does so in every iteration.
    boolean weight = original.getVariableType() == VariableType.VARIABLE;
    forAll.put(
        name,
        variable(
                weight
                    ? new SDVariable(
                        name,
                        VariableType.VARIABLE,
                        standIn,
                        original.getShape(),
                        original.dataType())
                    : original)
            .inputsForOp(users.getInputsForOp())
            .outputOfOp(users.getOutputOfOp())
            .controlDeps(users.getControlDeps())
            .controlDepsForOp(users.getControlDepsForOp())
            .controlDepsForVar(users.getControlDepsForVar())
            .gradient(gradient)
            .build());
  }

  /** For a checkpoint. The graph makes them only after it has asked for its gradient function. */
  private void shareUpdaters() {
    Fields.set("updaterMap", standIn, graph.getUpdaterMap());
    Fields.set("initializedTraining", standIn, true);
  }
}

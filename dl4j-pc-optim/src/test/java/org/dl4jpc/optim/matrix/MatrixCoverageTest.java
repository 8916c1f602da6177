package org.dl4jpc.optim.matrix;

import static org.assertj.core.api.Assertions.assertThat;

import com.tngtech.archunit.core.domain.JavaClass;
import com.tngtech.archunit.core.domain.JavaModifier;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import java.io.IOException;
import java.net.URL;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.stream.Collectors;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.nn.conf.InputPreProcessor;
import org.deeplearning4j.nn.conf.dropout.IDropout;
import org.deeplearning4j.nn.conf.graph.GraphVertex;
import org.deeplearning4j.nn.conf.graph.LayerVertex;
import org.deeplearning4j.nn.conf.layers.BaseLayer;
import org.deeplearning4j.nn.conf.layers.Layer;
import org.deeplearning4j.nn.conf.layers.wrapper.BaseWrapperLayer;
import org.deeplearning4j.nn.conf.preprocessor.ComposableInputPreProcessor;
import org.deeplearning4j.nn.conf.weightnoise.IWeightNoise;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;

/** The matrix must leave nothing out, and its page must say what the tests show. */
class MatrixCoverageTest {
  private static final Path PAGE = Path.of("../docs/models.md");
  private static final Map<String, Class<?>> KINDS =
      new TreeMap<>(
          Map.of(
              "Layers",
              Layer.class,
              "Vertices",
              GraphVertex.class,
              "Preprocessors",
              InputPreProcessor.class,
              "Dropout",
              IDropout.class,
              "Weight noise",
              IWeightNoise.class));

  private static final Set<Class<?>> TRAINING = new HashSet<>();
  private static final Set<Class<?>> ALL = new HashSet<>();

  @BeforeAll
  static void collect() {
    ModelMatrixTest.cases()
        .forEach(
            row -> {
              Model model = row.model().get();
              Set<Class<?>> found = new HashSet<>();
              if (model instanceof MultiLayerNetwork chain) {
                chain
                    .getLayerWiseConfigurations()
                    .getConfs()
                    .forEach(conf -> note(conf.getLayer(), found));
                chain
                    .getLayerWiseConfigurations()
                    .getInputPreProcessors()
                    .values()
                    .forEach(part -> note(part, found));
              } else {
                ((ComputationGraph) model)
                    .getConfiguration()
                    .getVertices()
                    .values()
                    .forEach(part -> note(part, found));
              }
              ALL.addAll(found);
              TRAINING.addAll(row.stockFault() == null ? found : Set.of());
            });
  }

  private static void note(Object part, Set<Class<?>> found) {
    if (part == null) {
      return;
    }
    found.add(part.getClass());
    note(part instanceof Layer layer ? layer.getIDropout() : null, found);
    note(part instanceof BaseLayer layer ? layer.getWeightNoise() : null, found);
    note(part instanceof BaseWrapperLayer wrapper ? wrapper.getUnderlying() : null, found);
    if (part instanceof LayerVertex vertex) {
      note(vertex.getLayerConf().getLayer(), found);
      note(vertex.getPreProcessor(), found);
    } else if (part instanceof ComposableInputPreProcessor composed) {
      Arrays.stream(composed.getInputPreProcessors()).forEach(inner -> note(inner, found));
    }
  }

  @Test
  void everyConcreteClassOfDl4jIsInTheMatrix() {
    URL jar = Layer.class.getProtectionDomain().getCodeSource().getLocation();
    List<String> concrete =
        new ClassFileImporter()
            .importUrl(jar).stream()
                .filter(
                    type ->
                        !type.getModifiers().contains(JavaModifier.ABSTRACT)
                            && KINDS.values().stream().anyMatch(type::isAssignableTo))
                .map(JavaClass::getName)
                .toList();
    assertThat(concrete).hasSizeGreaterThan(90);
    assertThat(ALL).extracting(Class::getName).containsAll(concrete);
  }

  @Test
  void thePageListsWhatTheMatrixHolds() throws IOException {
    StringBuilder expected =
        new StringBuilder("| Kind | Classes that train as under backprop |\n|---|---|\n");
    KINDS.forEach(
        (kind, base) ->
            expected.append(
                "| %s | %s |\n"
                    .formatted(
                        kind,
                        TRAINING.stream()
                            .filter(
                                type ->
                                    base.isAssignableFrom(type)
                                        && type.getName()
                                            .matches("org.deeplearning4j.(nn|preprocessors).*"))
                            .map(Class::getSimpleName)
                            .sorted()
                            .collect(Collectors.joining(", ")))));
    expected.append(
        "\nOf the %d cases, these are the exceptions:\n\n| Case | Exception |\n|---|---|\n"
            .formatted(ModelMatrixTest.cases().count()));
    ModelMatrixTest.cases()
        .filter(row -> row.stockFault() != null || row.strictFault() != null)
        .forEach(
            row ->
                expected.append(
                    "| %s | %s |\n"
                        .formatted(
                            row.name(),
                            row.stockFault() != null
                                ? "Stock DL4J cannot train it: " + row.stockFault()
                                : "With a rule that moves values: " + row.strictFault())));
    Files.writeString(Path.of("target/models-table.md"), expected);
    assertThat(Files.readString(PAGE))
        .as("%s must hold the tables of target/models-table.md", PAGE)
        .contains(expected);
  }
}

package org.dl4jpc.optim;

import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import com.tngtech.archunit.core.importer.ImportOption;
import com.tngtech.archunit.lang.syntax.ArchRuleDefinition;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class ArchitectureTest {
  private static final JavaClasses CLASSES =
      new ClassFileImporter()
          .withImportOption(ImportOption.Predefined.DO_NOT_INCLUDE_TESTS)
          .importPackages("org.dl4jpc.optim");
  private static final List<String> FLOORS =
      Stream.of(
              "",
              ".internal.network",
              ".internal.inference",
              ".internal.graph",
              ".internal.predictor",
              ".internal.kernel",
              ".report")
          .map(floor -> "org.dl4jpc.optim" + floor)
          .toList();

  @Test
  void importsRunDownward() {
    for (int floor = 1; floor < FLOORS.size(); floor++) {
      ArchRuleDefinition.noClasses()
          .that()
          .resideInAPackage(FLOORS.get(floor))
          .should()
          .dependOnClassesThat()
          .resideInAnyPackage(FLOORS.subList(0, floor).toArray(String[]::new))
          .check(CLASSES);
    }
  }

  @Test
  void rulesKnowNothingOfLayers() {
    ArchRuleDefinition.noClasses()
        .that()
        .resideInAPackage("..inference")
        .should()
        .dependOnClassesThat()
        .resideInAnyPackage("org.deeplearning4j.nn..", "org.dl4jpc.layers..")
        .check(CLASSES);
  }
}

package org.dl4jpc.optim;

import static java.util.stream.Collectors.counting;
import static java.util.stream.Collectors.groupingBy;
import static org.assertj.core.api.Assertions.assertThat;

import com.tngtech.archunit.core.domain.JavaClass;
import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import com.tngtech.archunit.core.importer.ImportOption;
import com.tngtech.archunit.lang.syntax.ArchRuleDefinition;
import com.tngtech.archunit.library.dependencies.SliceAssignment;
import com.tngtech.archunit.library.dependencies.SliceIdentifier;
import com.tngtech.archunit.library.dependencies.SlicesRuleDefinition;
import java.io.IOException;
import java.lang.reflect.Field;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class ArchitectureTest {
  private static final JavaClasses CLASSES =
      new ClassFileImporter()
          .withImportOption(ImportOption.Predefined.DO_NOT_INCLUDE_TESTS)
          .importPackages("org.dl4jpc.optim");
  private static final JavaClasses LAYERS =
      new ClassFileImporter()
          .withImportOption(ImportOption.Predefined.DO_NOT_INCLUDE_TESTS)
          .importPackages("org.dl4jpc.layers");

  /** Each may import only those after it. */
  private static final List<String> PACKAGES =
      Stream.of(
              "",
              ".internal.network",
              ".internal.dl4j.query",
              ".internal.dl4j.training",
              ".internal.dl4j.file",
              ".internal.dl4j.model",
              ".internal.dl4j.tuned",
              ".internal.dl4j.general",
              ".internal.samediff",
              ".internal.samediff.model",
              ".internal.samediff.predictor",
              ".internal.samediff.eval",
              ".internal.dl4j",
              ".internal.guard",
              ".internal.rule",
              ".internal.solver",
              ".internal.graph",
              ".internal.predictor",
              ".internal.op.array",
              ".internal.op.loss",
              ".internal.op.attention",
              ".internal.op.recurrent",
              ".internal.op.normalisation",
              ".internal.op.convolution",
              ".internal.op.shape",
              ".internal.op.dense",
              ".internal.op.elementwise",
              ".internal.op",
              ".internal.kernel.check",
              ".internal.kernel.cpu",
              ".internal.kernel.cpu.blas",
              ".internal.kernel.cpu.thread",
              ".internal.kernel.portable",
              ".internal.kernel",
              ".internal.support",
              ".report",
              ".internal.listener")
          .map(name -> "org.dl4jpc.optim" + name)
          .toList();

  @Test
  void importsRunDownward() {
    for (int level = 1; level < PACKAGES.size(); level++) {
      ArchRuleDefinition.noClasses()
          .that()
          .resideInAPackage(PACKAGES.get(level))
          .should()
          .dependOnClassesThat()
          .resideInAnyPackage(PACKAGES.subList(0, level).toArray(String[]::new))
          .check(CLASSES);
    }
  }

  @Test
  void everyPackageHasItsPlace() {
    assertThat(CLASSES.stream().map(JavaClass::getPackageName).distinct())
        .containsExactlyInAnyOrderElementsOf(PACKAGES);
  }

  @Test
  void onlyTheFrontEndsKnowDeeplearning4jAndSameDiff() {
    ArchRuleDefinition.noClasses()
        .that()
        .resideInAPackage("..internal..")
        .and()
        .resideOutsideOfPackages(
            "..internal.dl4j..",
            "..internal.network",
            "..internal.samediff..",
            "..internal.listener")
        .should()
        .dependOnClassesThat()
        .resideInAnyPackage("org.deeplearning4j..", "org.nd4j.autodiff..")
        .check(CLASSES);
  }

  @Test
  void onlyTheFrontEndReadsPrivateFields() {
    ArchRuleDefinition.noClasses()
        .that()
        .resideOutsideOfPackage("..internal.dl4j..")
        .should()
        .dependOnClassesThat()
        .areAssignableTo(Field.class)
        .check(CLASSES);
  }

  @Test
  void noPackageHasOver22Files() throws IOException {
    try (Stream<Path> files = Files.walk(Path.of(".."))) {
      assertThat(
              files
                  .filter(file -> file.toString().matches(".*src.main.java.*\\.java"))
                  .collect(groupingBy(Path::getParent, counting())))
          .isNotEmpty()
          .allSatisfy(
              (folder, count) -> assertThat(count).as("%s", folder).isLessThanOrEqualTo(22));
    }
  }

  @Test
  void tunedPredictorsStandWithoutTheGeneralOnes() {
    ArchRuleDefinition.noClasses()
        .that()
        .resideInAnyPackage("..tuned", "..op..")
        .should()
        .dependOnClassesThat()
        .resideInAPackage("..general")
        .check(CLASSES);
  }

  @Test
  void onlyTheChoiceOfKernelsKnowsTheirKinds() {
    ArchRuleDefinition.noClasses()
        .that()
        .resideOutsideOfPackage("..kernel..")
        .and()
        .doNotHaveSimpleName("KernelChoice")
        .should()
        .dependOnClassesThat()
        .resideInAnyPackage("..kernel.cpu", "..kernel.portable")
        .check(CLASSES);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "org.dl4jpc.optim",
        "org.dl4jpc.optim.internal.graph",
        "org.dl4jpc.optim.internal.rule",
        "org.dl4jpc.optim.internal.solver"
      })
  void theClassesOfAPackageFormNoCycle(String name) {
    assertNoCycles(CLASSES, type -> type.getPackageName().equals(name));
  }

  /** DL4J has a configuration make its running layer, which in turn reads that configuration. */
  @Test
  void theLayersHaveNoCyclesButThoseWithTheirRuntimes() {
    assertNoCycles(LAYERS, type -> !type.getName().contains("Runtime"));
  }

  private static void assertNoCycles(JavaClasses classes, Predicate<JavaClass> included) {
    SliceAssignment eachFile =
        new SliceAssignment() {
          @Override
          public SliceIdentifier getIdentifierOf(JavaClass type) {
            return included.test(type)
                ? SliceIdentifier.of(type.getName().replaceAll("\\$.*", ""))
                : SliceIdentifier.ignore();
          }

          @Override
          public String getDescription() {
            return "source files";
          }
        };
    SlicesRuleDefinition.slices().assignedFrom(eachFile).should().beFreeOfCycles().check(classes);
  }

  @Test
  void theLayersPackageHoldsOnlyWhatUsersImport() {
    ArchRuleDefinition.classes()
        .that()
        .resideInAPackage("org.dl4jpc.layers")
        .and()
        .areTopLevelClasses()
        .and()
        .doNotHaveSimpleName("package-info")
        .should()
        .bePublic()
        .check(LAYERS);
    SlicesRuleDefinition.slices()
        .matching("org.dl4jpc.layers.internal.(*)")
        .should()
        .beFreeOfCycles()
        .check(LAYERS);
  }

  @Test
  void rulesKnowNothingOfTheCustomLayers() {
    ArchRuleDefinition.noClasses()
        .that()
        .resideInAPackage("..rule")
        .should()
        .dependOnClassesThat()
        .resideInAPackage("org.dl4jpc.layers..")
        .check(CLASSES);
  }
}

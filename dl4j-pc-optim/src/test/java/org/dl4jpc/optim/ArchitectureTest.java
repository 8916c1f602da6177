package org.dl4jpc.optim;

import static org.assertj.core.api.Assertions.assertThat;

import com.tngtech.archunit.core.domain.JavaClass;
import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import com.tngtech.archunit.core.importer.ImportOption;
import com.tngtech.archunit.lang.syntax.ArchRuleDefinition;
import com.tngtech.archunit.library.dependencies.SliceAssignment;
import com.tngtech.archunit.library.dependencies.SliceIdentifier;
import com.tngtech.archunit.library.dependencies.SlicesRuleDefinition;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class ArchitectureTest {
  private static final JavaClasses CLASSES =
      new ClassFileImporter()
          .withImportOption(ImportOption.Predefined.DO_NOT_INCLUDE_TESTS)
          .importPackages("org.dl4jpc.optim");
  private static final List<String> FLOORS =
      Stream.of(
              "",
              ".internal.network",
              ".internal.dl4j.query",
              ".internal.dl4j.training",
              ".internal.dl4j.file",
              ".internal.dl4j.model",
              ".internal.dl4j.tuned",
              ".internal.dl4j.general",
              ".internal.dl4j",
              ".internal.guard",
              ".internal.rule",
              ".internal.solver",
              ".internal.graph",
              ".internal.predictor",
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
  void everyPackageIsAFloor() {
    assertThat(CLASSES.stream().map(JavaClass::getPackageName).distinct())
        .containsExactlyInAnyOrderElementsOf(FLOORS);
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
  void theClassesOfARoomFormNoRing(String room) {
    SliceAssignment eachFile =
        new SliceAssignment() {
          @Override
          public SliceIdentifier getIdentifierOf(JavaClass type) {
            return type.getPackageName().equals(room)
                ? SliceIdentifier.of(type.getName().replaceAll("\\$.*", ""))
                : SliceIdentifier.ignore();
          }

          @Override
          public String getDescription() {
            return "the files of " + room;
          }
        };
    SlicesRuleDefinition.slices().assignedFrom(eachFile).should().beFreeOfCycles().check(CLASSES);
  }

  @Test
  void theLayersPackageHoldsOnlyWhatUsersImport() {
    JavaClasses layers =
        new ClassFileImporter()
            .withImportOption(ImportOption.Predefined.DO_NOT_INCLUDE_TESTS)
            .importPackages("org.dl4jpc.layers");
    ArchRuleDefinition.classes()
        .that()
        .resideInAPackage("org.dl4jpc.layers")
        .and()
        .areTopLevelClasses()
        .and()
        .doNotHaveSimpleName("package-info")
        .should()
        .bePublic()
        .check(layers);
    SlicesRuleDefinition.slices()
        .matching("org.dl4jpc.layers.internal.(*)")
        .should()
        .beFreeOfCycles()
        .check(layers);
  }

  @Test
  void rulesKnowNothingOfLayers() {
    ArchRuleDefinition.noClasses()
        .that()
        .resideInAPackage("..rule")
        .should()
        .dependOnClassesThat()
        .resideInAnyPackage("org.deeplearning4j.nn..", "org.dl4jpc.layers..")
        .check(CLASSES);
  }
}

package org.dl4jpc.examples;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.PrintStream;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import javax.tools.ToolProvider;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Compiles and runs the README's program, and each snippet of the manual at its end. */
class ManualTest {
  private static final Path README = Path.of("../README.md");
  private static final Path DOCS = Path.of("../docs");

  @TempDir Path folder;

  private static List<String> blocks(Path page) throws IOException {
    return Pattern.compile("(?s)```java\n(.*?)```")
        .matcher(Files.readString(page))
        .results()
        .map(block -> block.group(1))
        .toList();
  }

  private static List<Path> pages() throws IOException {
    try (Stream<Path> files = Files.list(DOCS)) {
      return files.filter(file -> file.toString().endsWith(".md")).sorted().toList();
    }
  }

  /** What the programs print, each of which is the class "Multiply". */
  private String run(List<String> programs) throws Exception {
    List<String> arguments =
        new ArrayList<>(List.of("-encoding", "UTF-8", "-proc:none", "-d", folder.toString()));
    for (int i = 0; i < programs.size(); i++) {
      String source = programs.get(i).replace("class Multiply", "class Multiply" + i);
      arguments.add(Files.writeString(folder.resolve("Multiply" + i + ".java"), source).toString());
    }
    ByteArrayOutputStream printed = new ByteArrayOutputStream();
    int status =
        ToolProvider.getSystemJavaCompiler()
            .run(null, printed, printed, arguments.toArray(String[]::new));
    assertThat(status).as(printed.toString(StandardCharsets.UTF_8)).isZero();
    PrintStream original = System.out;
    System.setOut(new PrintStream(printed, true, StandardCharsets.UTF_8));
    try (URLClassLoader loader =
        new URLClassLoader(new URL[] {folder.toUri().toURL()}, getClass().getClassLoader())) {
      for (int i = 0; i < programs.size(); i++) {
        loader
            .loadClass("Multiply" + i)
            .getMethod("main", String[].class)
            .invoke(null, (Object) new String[0]);
      }
    } finally {
      System.setOut(original);
    }
    return printed.toString(StandardCharsets.UTF_8);
  }

  @Test
  void theReadmesProgramLearns() throws Exception {
    assertThat(run(blocks(README))).containsPattern("Loss: 0\\.0[0-4]");
  }

  @Test
  void everySnippetRunsOrIsPartOfALinkedProgram() throws Exception {
    String program = blocks(README).get(0);
    String opening = program.substring(0, program.lastIndexOf("  }"));
    String imports =
        blocks(DOCS.resolve("swapping.md")).stream()
            .filter(block -> block.startsWith("import"))
            .findFirst()
            .orElseThrow();
    String inFolder = "Path.of(\"%s\", ".formatted(folder.toString().replace('\\', '/'));
    List<String> programs = new ArrayList<>();
    for (Path page : pages()) {
      String linked = linkedPrograms(page).replaceAll("\\s", "");
      for (String block : blocks(page)) {
        if (!block.equals(imports) && !linked.contains(block.replaceAll("\\s", ""))) {
          programs.add(imports + opening + block.replace("Path.of(", inFolder) + "}}");
        }
      }
    }
    assertThat(programs).hasSizeGreaterThan(15);
    assertThat(run(programs)).contains("Value nodes: 1");
    assertThat(folder.resolve("report.html")).content().contains("echarts");
    assertThat(folder.resolve("best")).isNotEmptyDirectory();
  }

  @Test
  void everyLinkLeadsToAFileAndAHeading() throws IOException {
    for (Path page : Stream.concat(Stream.of(README), pages().stream()).toList()) {
      for (String link : links(page)) {
        String[] parts = link.split("#", -1);
        Path target = parts[0].isEmpty() ? page : page.resolveSibling(parts[0]);
        assertThat(target).exists();
        if (parts.length > 1) {
          assertThat(Files.readString(target).replace("`", ""))
              .containsIgnoringCase("# " + parts[1].replace('-', ' '));
        }
      }
    }
  }

  private static List<String> links(Path page) throws IOException {
    return Pattern.compile("]\\((?!http)([^)]+)\\)")
        .matcher(Files.readString(page))
        .results()
        .map(link -> link.group(1))
        .toList();
  }

  private static String linkedPrograms(Path page) throws IOException {
    StringBuilder sources = new StringBuilder();
    for (String link : links(page)) {
      if (link.endsWith(".java")) {
        sources.append(Files.readString(page.resolveSibling(link)));
      }
    }
    return sources.toString();
  }
}

package org.dl4jpc.examples.cli;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.dl4jpc.examples.data.ImageData;
import org.dl4jpc.examples.data.ImageSize;
import org.dl4jpc.examples.data.Text;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** The options of every command that trains. */
final class CommonOptions {
  @Option(
      names = "--data",
      paramLabel = "DIR",
      description =
          "A folder with IDX files, as of MNIST, Fashion-MNIST or EMNIST; a folder"
              + " with images in one folder for each class; or \"mnist\" for DL4J's own download."
              + " Default: generated digits.")
  @Nullable String source;

  @Option(
      names = "--size",
      paramLabel = "N|HxW",
      description = "Scale every image to this size, such as 32 or 32x48. Default: its own.")
  @Nullable String size;

  @Option(
      names = "--epochs",
      paramLabel = "N",
      description =
          "Passes over the training set. Default: 3 to train, 2 in a sweep, an experiment's own.")
  @Nullable Integer epochs;

  @Mixin BackendOptions backend;

  private @Nullable ImageData data;

  /** Refuses bad values, and a backend other than the one asked for, before any work is done. */
  void check() {
    epochs().ifPresent(count -> atLeastOne("--epochs", count));
    Optional.ofNullable(size).ifPresent(ImageSize::parse);
    backend.check();
  }

  Optional<Integer> epochs() {
    return Optional.ofNullable(epochs);
  }

  /** Loads the data once, and says what it is. */
  ImageData data() {
    if (data == null) {
      ImageSize scaled = size == null ? null : ImageSize.parse(size);
      try {
        data =
            source == null
                ? ImageData.generated().scaled(scaled)
                : source.equals("mnist")
                    ? ImageData.downloadMnist().scaled(scaled)
                    : ImageData.read(Path.of(source), scaled);
      } catch (IOException e) {
        throw new UncheckedIOException(e);
      }
      System.out.println("Data: " + data);
    }
    return data;
  }

  /** Loads the text, and says what it is. */
  Text text() {
    try {
      Text text = source == null ? Text.generated() : Text.read(Path.of(source));
      System.out.println("Data: " + text);
      return text;
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  static void atLeastOne(String option, long value) {
    if (value < 1) {
      throw new IllegalArgumentException("%s is %d. Give 1 or more.".formatted(option, value));
    }
  }

  /** The options that a run which goes on from this one must repeat. */
  List<Object> repeated() {
    List<Object> words = new ArrayList<>(source == null ? List.of() : List.of("--data", source));
    if (size != null) {
      words.addAll(List.of("--size", size));
    }
    if (backend.cuda) {
      words.add("--cuda");
    }
    return words;
  }
}

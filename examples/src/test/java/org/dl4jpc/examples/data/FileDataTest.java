package org.dl4jpc.examples.data;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.awt.image.BufferedImage;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import javax.imageio.ImageIO;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.nd4j.linalg.dataset.DataSet;

class FileDataTest {
  @TempDir Path folder;

  private Path draw(String name, int size, int type, int... samples) throws IOException {
    BufferedImage image = new BufferedImage(size + 1, size, type);
    image.getRaster().setPixel(1, 0, samples);
    Path file = folder.resolve(name);
    Files.createDirectories(file.getParent());
    ImageIO.write(image, name.endsWith("jpg") ? "jpg" : "png", file.toFile());
    return file;
  }

  private void drawTwoClasses() throws IOException {
    draw("Train/cat/a.PNG", 2, BufferedImage.TYPE_INT_RGB, 255, 51, 102);
    draw("Train/dog/b.png", 2, BufferedImage.TYPE_INT_ARGB, 0, 0, 0, 255);
    draw("test/dog/c.png", 2, BufferedImage.TYPE_BYTE_GRAY, 51);
  }

  @Test
  void readsColourPlanesAndLabelsAmongTheFilesThatSystemsLeave() throws IOException {
    drawTwoClasses();
    for (String litter :
        List.of("Train/.DS_Store", "Train/cat/Thumbs.db", "Train/cat/._a.PNG", "README.txt")) {
      Files.writeString(folder.resolve(litter), "x");
    }
    ImageData data = ImageData.read(folder);
    assertThat(data.format()).isEqualTo(new Images.Format(2, 3, 3, 2));
    DataSet train = data.train().all();
    int cat = train.getLabels().getColumn(0).argMax().getInt(0);
    assertThat(train.getFeatures().getRow(cat).getScalar(1).getFloat(0)).isEqualTo(1);
    assertThat(train.getFeatures().getRow(cat).reshape(3, 6).sum(1).toFloatVector())
        .containsExactly(1, 0.2f, 0.4f);
    assertThat(data.test().all().getFeatures().reshape(3, 6).sum(1).toFloatVector())
        .containsExactly(0.2f, 0.2f, 0.2f);
    assertThat(data.test().all().getLabels().toFloatVector()).containsExactly(0, 1);
  }

  /** One image of one pixel for each label, in both splits. */
  private void writeIdx(String pattern, String test, int... labels) throws IOException {
    for (String split : List.of("train", test)) {
      for (int rank : new int[] {1, 3}) {
        ByteBuffer bytes =
            ByteBuffer.allocate(4 + 4 * rank + labels.length)
                .putInt(0x800 + rank)
                .putInt(labels.length);
        IntStream.range(1, rank).forEach(axis -> bytes.putInt(1));
        Arrays.stream(labels).forEach(label -> bytes.put((byte) label));
        Path file =
            folder.resolve(
                pattern
                    .replace("FILE", split + (rank == 1 ? "-labels" : "-images"))
                    .replace("RANK", "idx" + rank));
        Files.createDirectories(file.getParent());
        Files.write(file, bytes.array());
      }
    }
  }

  @ParameterizedTest
  @CsvSource({
    "MNIST/raw/FILE-RANK-ubyte, t10k",
    "FILE-RANK-ubyte/FILE.RANK-ubyte, t10k",
    "emnist_source_files/emnist-letters-FILE-RANK-ubyte.gz, test"
  })
  void findsIdxFilesWhereToolsLeaveThemAndHasOnlyTheirClasses(String pattern, String test)
      throws IOException {
    writeIdx(pattern, test, 8, 3, 8);
    ImageData data = ImageData.read(folder);
    assertThat(data.test().all().getLabels().toIntMatrix())
        .isDeepEqualTo(new int[][] {{0, 1}, {1, 0}, {0, 1}});
    assertThat(data.forOutputs(10).test().all().getLabels().argMax(1).toIntVector())
        .containsExactly(8, 3, 8);
  }

  @Test
  void namesTheSetsThatCouldBeMeantAndTakesEachName() throws IOException {
    writeIdx("emnist-letters-FILE-RANK-ubyte", "test", 1, 2, 3);
    writeIdx("KMNIST/raw/FILE-RANK-ubyte", "t10k", 0, 1);
    assertThatThrownBy(() -> ImageData.read(folder))
        .hasMessageContainingAll(
            folder.resolve("emnist-letters").toString(), folder.resolve("KMNIST/raw").toString());
    assertThat(ImageData.read(folder.resolve("emnist-letters")).labels()).containsExactly(1, 2, 3);
    assertThat(ImageData.read(folder.resolve("KMNIST/raw")).labels()).containsExactly(0, 1);
  }

  @Test
  void readsClassFoldersInsideWrappersWithAValidationFolder() throws IOException {
    for (String name :
        List.of("seg_train/seg_train/3/a.png", "seg_train/seg_train/7/a.png", "val/7/a.png")) {
      draw("archive/" + name, 2, BufferedImage.TYPE_BYTE_GRAY, 1);
    }
    assertThat(ImageData.read(folder).forOutputs(10).test().all().getLabels().argMax().getInt(0))
        .isEqualTo(7);
  }

  @Test
  void holdsOutASixthWhereThereIsNoTestFolder() throws IOException {
    for (int i = 0; i < 12; i++) {
      draw(i % 2 + "/" + i + ".jpg", 4, BufferedImage.TYPE_INT_RGB, i, i, i);
    }
    ImageData data = ImageData.read(folder);
    assertThat(List.of(data.train().size(), data.test().size())).containsExactly(10, 2);
  }

  private void drawSix(String home, int type, int... samples) throws IOException {
    for (int i = 0; i < 6; i++) {
      draw(
          "%s/%s/%d.png".formatted(home, i % 2 == 0 ? "cats" : "dogs/sub/folder", i),
          2,
          type,
          samples);
    }
  }

  @ParameterizedTest
  @CsvSource({
    "training_set/training_set, test_set/test_set/cats/a.png, 6",
    "Train Data, valid/cats/a.png, 6",
    "train, test/a.png, 5",
    "train, test1/test1/a.png, 5",
    "train, test/unknown/a.png, 5"
  })
  void readsKagglesLayoutsAndHoldsOutWhereTestImagesHaveNoLabels(
      String train, String test, int trained) throws IOException {
    drawSix(train, BufferedImage.TYPE_BYTE_GRAY, 9);
    draw(test, 2, BufferedImage.TYPE_BYTE_GRAY, 9);
    ImageData data = ImageData.read(folder);
    assertThat(List.of(data.train().size(), data.test().size())).containsExactly(trained, 1);
    assertThat(data.format()).isEqualTo(new Images.Format(2, 3, 1, 2));
  }

  @ParameterizedTest
  @CsvSource({"0, 255, 0, 1", "0, 51, 0.8, 1", "255, 255, 1, 0"})
  void inkOnATransparentGroundStaysVisible(int ink, int opacity, float seen, float ground)
      throws IOException {
    drawSix("all", BufferedImage.TYPE_INT_ARGB, ink, ink, ink, opacity);
    assertThat(ImageData.read(folder).test().all().getFeatures().toFloatVector())
        .containsExactly(ground, seen, ground, ground, ground, ground);
  }

  @Test
  void photosOfMixedSizesAreScaledByTheirMeans() throws IOException {
    drawSix("train", BufferedImage.TYPE_BYTE_GRAY, 240);
    draw("test/cats/large.png", 3, BufferedImage.TYPE_BYTE_GRAY, 204);
    ImageData data = ImageData.read(folder, ImageSize.parse("1x2"));
    assertThat(data.test().all().getFeatures().toFloatVector()).containsExactly(34 / 255f, 0);
    assertThat(data.inColour().test().all().getFeatures().toFloatVector())
        .containsExactly(34 / 255f, 0, 34 / 255f, 0, 34 / 255f, 0);
    assertThatThrownBy(() -> ImageData.read(folder, ImageSize.parse("9999")))
        .hasMessageContaining("1 GiB");
    assertThatThrownBy(() -> ImageSize.parse("0")).hasMessageContaining("32x48");
  }

  @Test
  void namesTheFileOrFolderThatDoesNotFit() throws IOException {
    drawTwoClasses();
    Path odd = draw("test/dog/odd.jpg", 3, BufferedImage.TYPE_INT_RGB, 0, 0, 0);
    assertThatThrownBy(() -> ImageData.read(folder))
        .hasMessageContainingAll("odd.jpg is 3 x 4", "--size");
    byte[] whole =
        Files.readAllBytes(draw("test/dog/odd.jpg", 2, BufferedImage.TYPE_INT_RGB, 9, 99, 0));
    Files.write(odd, Arrays.copyOf(whole, whole.length - 8));
    assertThatThrownBy(() -> ImageData.read(folder)).hasMessageContainingAll("odd.jpg", "cut off");
    Files.writeString(odd, "<html>");
    assertThatThrownBy(() -> ImageData.read(folder)).hasMessageContainingAll("odd.jpg", "no PNG");
    draw("test/bird/d.png", 2, BufferedImage.TYPE_INT_RGB, 0, 0, 0);
    assertThatThrownBy(() -> ImageData.read(folder))
        .hasMessageContainingAll("bird", "training images lack");
  }

  @Test
  void aTextReadsAlikeHoweverItWasSavedAndLabelsEachCharacterWithTheNext() throws IOException {
    String text = "abé\n".repeat(300);
    Text plain = Text.read(Files.writeString(folder.resolve("plain"), text));
    Text windows =
        Text.read(
            Files.writeString(
                folder.resolve("windows"), text.replace("\n", "\r\n"), StandardCharsets.UTF_16));
    assertThat(windows.characters()).isEqualTo(plain.characters()).startsWith(1, 2, 3, 0);
    DataSet window = plain.test(1, 3).get(0);
    assertThat(window.getFeatures().argMax(1).toIntVector()).containsExactly(1, 2, 3);
    assertThat(window.getLabels().argMax(1).toIntVector()).containsExactly(2, 3, 0);
    assertThatThrownBy(
            () ->
                Text.read(
                    Files.writeString(folder.resolve("latin"), text, StandardCharsets.ISO_8859_1)))
        .hasMessageContaining("UTF-8");
  }
}

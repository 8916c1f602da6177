package org.dl4jpc.optim;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.dl4jpc.optim.testing.Checks.assertClose;
import static org.dl4jpc.optim.testing.Checks.runJvm;
import static org.dl4jpc.optim.testing.Checks.unconverged;
import static org.dl4jpc.optim.testing.Nets.mlp;

import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.FileSystem;
import java.nio.file.FileSystems;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.List;
import java.util.Map;
import java.util.concurrent.FutureTask;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.condition.DisabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.nd4j.linalg.dataset.api.preprocessor.ImagePreProcessingScaler;

/** Saving and loading work wherever and whenever DL4J's own serializer does. */
@DisabledOnOs(OS.WINDOWS)
class SavingAnywhereTest {
  private final MultiLayerNetwork network = unconverged().wrap(mlp());

  @TempDir Path folder;

  private void assertHoldsTheNetwork(Path file) throws IOException {
    assertClose(PcModelSerializer.load(file).params(), network.params(), 0);
  }

  @Test
  void onAnInterruptedThread() throws IOException {
    Path file = folder.resolve("model.zip");
    Thread.currentThread().interrupt();
    try {
      PcModelSerializer.save(network, file);
      PcModelSerializer.save(network, file);
      assertHoldsTheNetwork(file);
    } finally {
      assertThat(Thread.interrupted()).isTrue();
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"rw-------", "rw-rw-rw-"})
  void aFileKeepsItsPermissions(String permissions) throws IOException {
    Path file = Files.createFile(folder.resolve("model.zip"));
    Files.setPosixFilePermissions(file, PosixFilePermissions.fromString(permissions));
    PcModelSerializer.save(network, file);
    assertThat(PosixFilePermissions.toString(Files.getPosixFilePermissions(file)))
        .isEqualTo(permissions);
  }

  @Test
  void throughALinkWhoseTargetIsStillToCome() throws IOException {
    Path link = Files.createSymbolicLink(folder.resolve("latest.zip"), Path.of("model.zip"));
    PcModelSerializer.save(network, link);
    assertThat(link).isSymbolicLink();
    assertHoldsTheNetwork(folder.resolve("model.zip"));
  }

  @Test
  @Timeout(60)
  void throughAPipe() throws Exception {
    Path pipe = folder.resolve("pipe");
    assertThat(new ProcessBuilder("mkfifo", pipe.toString()).start().waitFor()).isZero();
    FutureTask<Model> reader = new FutureTask<>(() -> PcModelSerializer.load(pipe));
    new Thread(reader).start();
    PcModelSerializer.save(network, pipe);
    assertClose(reader.get().params(), network.params(), 0);
    assertThat(Files.isRegularFile(pipe)).isFalse();
  }

  @Test
  void inAnotherFileSystem() throws IOException {
    try (FileSystem zip =
        FileSystems.newFileSystem(folder.resolve("all.zip"), Map.of("create", "true"))) {
      PcModelSerializer.save(network, zip.getPath("model.zip"));
      PcModelSerializer.save(network, zip.getPath("model.zip"));
      assertHoldsTheNetwork(zip.getPath("model.zip"));
    }
  }

  public static final class ByStream {
    public static void main(String[] unused) throws IOException {
      ByteArrayOutputStream out = new ByteArrayOutputStream();
      PcModelSerializer.save(unconverged().wrap(mlp()), out);
      assertClose(
          PcModelSerializer.load(new ByteArrayInputStream(out.toByteArray())).params(),
          mlp().params(),
          0);
    }
  }

  @Test
  void streamsNeedNoTemporaryFolder() throws Exception {
    runJvm(List.of("-Djava.io.tmpdir=" + folder.resolve("missing")), Map.of(), ByStream.class);
  }

  @Test
  void aStreamThatIsCutOffAnywhereSaysSo() throws IOException {
    ByteArrayOutputStream out = new ByteArrayOutputStream();
    PcModelSerializer.save(network, out, new ImagePreProcessingScaler());
    byte[] zip = out.toByteArray();
    for (int length = 0; length < zip.length; length += 7) {
      InputStream cut = new ByteArrayInputStream(zip, 0, length);
      assertThatThrownBy(() -> PcModelSerializer.load(cut))
          .hasMessageStartingWith("The stream is cut off");
    }
  }
}

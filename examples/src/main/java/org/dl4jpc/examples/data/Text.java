package org.dl4jpc.examples.data;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.charset.CharacterCodingException;
import java.nio.charset.Charset;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Locale;
import java.util.Random;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.apache.commons.io.ByteOrderMark;
import org.apache.commons.io.input.BOMInputStream;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.shade.guava.collect.Lists;

/**
 * A text as characters' numbers. Its last tenth is for testing.
 *
 * @param source where it came from, for people to read
 * @param symbols the code point that each number stands for
 */
@SuppressWarnings("ArrayRecordComponent") // Never compared.
public record Text(String source, int[] characters, int[] symbols) {
  private static final int MOST_BYTES = 64 << 20;
  private static final int LEAST_CHARACTERS = 1000;
  private static final int LARGEST_ALPHABET = 1000;

  /** Sums in words and figures, so that the examples need no download. */
  public static Text generated() {
    List<String> words =
        List.of("zero", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine");
    return of(
        "generated sums",
        new Random(1)
            .ints(1500, 0, 100)
            .mapToObj(
                pair ->
                    "%s and %s make %s.\n"
                        .formatted(
                            words.get(pair / 10), words.get(pair % 10), pair / 10 + pair % 10))
            .collect(Collectors.joining()));
  }

  /** UTF-8, or UTF-16 with a byte-order mark, with any line ends. */
  public static Text read(Path file) throws IOException {
    if (!Files.isRegularFile(file) || Files.size(file) > MOST_BYTES) {
      throw new IOException(
          file + " is no file, or is past the limit of 64 MiB. Give --data a text file.");
    }
    return of(file.toString(), decode(file));
  }

  /** The characters of a text file, however it was saved, with plain line ends. */
  public static String decode(Path file) throws IOException {
    try (BOMInputStream in =
        new BOMInputStream(
            Files.newInputStream(file),
            ByteOrderMark.UTF_8,
            ByteOrderMark.UTF_16LE,
            ByteOrderMark.UTF_16BE,
            ByteOrderMark.UTF_32LE,
            ByteOrderMark.UTF_32BE)) {
      Charset charset =
          in.hasBOM() ? Charset.forName(in.getBOMCharsetName()) : StandardCharsets.UTF_8;
      return charset
          .newDecoder()
          .decode(ByteBuffer.wrap(in.readAllBytes()))
          .toString()
          .replaceAll("\r\n?", "\n");
    } catch (CharacterCodingException e) {
      throw new IOException(file + " is not text in UTF-8. Save it in that encoding.", e);
    }
  }

  private static Text of(String source, String text) {
    int[] alphabet = text.codePoints().distinct().sorted().toArray();
    int[] characters =
        text.codePoints().map(point -> Arrays.binarySearch(alphabet, point)).toArray();
    if (characters.length < LEAST_CHARACTERS
        || alphabet.length < 2
        || alphabet.length > LARGEST_ALPHABET) {
      throw new IllegalArgumentException(
          "%s has %d characters of %d kinds. Give a text of at least %d, of 2 to %d kinds."
              .formatted(
                  source, characters.length, alphabet.length, LEAST_CHARACTERS, LARGEST_ALPHABET));
    }
    return new Text(source, characters, alphabet);
  }

  /** How many different characters it has. */
  public int alphabet() {
    return symbols.length;
  }

  /**
   * Windows of the first nine tenths, cut and ordered by the seed. Each character's label is the
   * next.
   */
  public List<DataSet> training(int batchSize, int window, long seed) {
    Random random = new Random(seed);
    int end = characters.length - characters.length / 10;
    int shift = random.nextInt(window);
    List<Integer> starts =
        IntStream.range(0, end / window - 2)
            .mapToObj(i -> shift + i * window)
            .collect(Collectors.toCollection(ArrayList::new));
    Collections.shuffle(starts, random);
    return batches(starts, batchSize, window);
  }

  /** The whole windows of the last tenth. */
  public List<DataSet> test(int batchSize, int window) {
    return batches(
        IntStream.iterate(
                characters.length - characters.length / 10,
                start -> start + window < characters.length,
                start -> start + window)
            .boxed()
            .toList(),
        batchSize,
        window);
  }

  private List<DataSet> batches(List<Integer> starts, int batchSize, int window) {
    return Lists.transform(
        Lists.partition(starts, batchSize),
        some -> new DataSet(oneHot(some, 0, window), oneHot(some, 1, window)));
  }

  private INDArray oneHot(List<Integer> starts, int ahead, int window) {
    int alphabet = alphabet();
    float[] values = new float[starts.size() * alphabet * window];
    for (int example = 0; example < starts.size(); example++) {
      for (int time = 0; time < window; time++) {
        values[
                (example * alphabet + characters[starts.get(example) + ahead + time]) * window
                    + time] =
            1;
      }
    }
    return Nd4j.createFromArray(values).reshape(starts.size(), alphabet, window);
  }

  @Override
  public String toString() {
    return String.format(
        Locale.ROOT, "%s (%,d characters of %d kinds)", source, characters.length, alphabet());
  }
}

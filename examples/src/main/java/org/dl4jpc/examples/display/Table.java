package org.dl4jpc.examples.display;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.function.Function;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.commons.lang3.StringUtils;
import org.nd4j.shade.guava.collect.Iterables;

/** Rows of text and numbers for a terminal of 80 columns. Text wraps inside its column. */
public final class Table {
  private static final int WIDTH = 79;
  private static final int LONGEST_WORD = 24;
  private static final String GAP = "  ";

  private final List<List<String>> rows = new ArrayList<>();

  /** Starts with the headings. */
  public Table(String... headings) {
    rows.add(List.of(headings));
  }

  /** Adds a row of strings and numbers. */
  public void add(Object... cells) {
    rows.add(Arrays.stream(cells).map(String::valueOf).toList());
  }

  /** Aligned columns, with a rule under the headings. */
  @Override
  public String toString() {
    int[] widths = widths();
    List<String> lines = new ArrayList<>(linesOf(rows.get(0), widths));
    lines.add(Arrays.stream(widths).mapToObj("-"::repeat).collect(Collectors.joining(GAP)));
    rows.stream().skip(1).forEach(row -> lines.addAll(linesOf(row, widths)));
    return String.join(System.lineSeparator(), lines);
  }

  /** Narrows the column that is widest beyond its longest word, until all fit. */
  private int[] widths() {
    int[] widths = longest(Stream::of);
    int[] words =
        longest(
            cell ->
                Arrays.stream(cell.split("\\s|(?<=\\p{L}-)(?!\\d)", -1))
                    .map(word -> StringUtils.left(word, LONGEST_WORD)));
    while (IntStream.of(widths).sum() + GAP.length() * (widths.length - 1) > WIDTH) {
      Comparator<Integer> slack = Comparator.comparingInt(column -> widths[column] - words[column]);
      widths[
          IntStream.range(0, widths.length)
              .boxed()
              .max(slack.thenComparingInt(column -> widths[column]))
              .orElseThrow()]--;
    }
    return widths;
  }

  private int[] longest(Function<String, Stream<String>> pieces) {
    return IntStream.range(0, rows.get(0).size())
        .map(
            column ->
                rows.stream()
                    .flatMap(row -> pieces.apply(row.get(column)))
                    .mapToInt(String::length)
                    .reduce(1, Math::max))
        .toArray();
  }

  private static List<String> linesOf(List<String> row, int[] widths) {
    List<List<String>> cells =
        IntStream.range(0, widths.length)
            .mapToObj(column -> wrapped(row.get(column), widths[column]))
            .toList();
    return IntStream.range(0, cells.stream().mapToInt(List::size).max().orElse(0))
        .mapToObj(
            line ->
                IntStream.range(0, widths.length)
                    .mapToObj(
                        column ->
                            StringUtils.rightPad(
                                Iterables.get(cells.get(column), line, ""), widths[column]))
                    .collect(Collectors.joining(GAP))
                    .stripTrailing())
        .toList();
  }

  /** Lines end at a space or after a hyphen, or else where they must. */
  private static List<String> wrapped(String text, int width) {
    return Pattern.compile("\\S.{0,%d}(?=\\s|$|(?<=\\p{L}-))|\\S{1,%d}".formatted(width - 1, width))
        .matcher(text)
        .results()
        .map(MatchResult::group)
        .toList();
  }
}

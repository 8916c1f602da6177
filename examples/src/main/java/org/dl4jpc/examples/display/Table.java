package org.dl4jpc.examples.display;

import java.io.IOException;
import java.math.BigDecimal;
import java.math.MathContext;
import java.math.RoundingMode;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.apache.commons.csv.CSVFormat;
import org.apache.commons.csv.CSVPrinter;
import org.apache.commons.lang3.StringUtils;

/** Rows of text and numbers, for the terminal, a page or a CSV file. */
public final class Table {
  private final List<List<Object>> rows = new ArrayList<>();

  /** Starts with the headings. */
  public Table(String... headings) {
    rows.add(List.of((Object[]) headings));
  }

  /** Adds a row of strings and numbers. */
  public void add(Object... cells) {
    rows.add(List.of(cells));
  }

  /** A number with so many decimals, which a CSV file holds as a number. */
  public static Object rounded(double value, int decimals) {
    return Double.isFinite(value)
        ? BigDecimal.valueOf(value).setScale(decimals, RoundingMode.HALF_UP)
        : "-";
  }

  /** A number with three significant digits. */
  public static Object significant(double value) {
    return Double.isFinite(value) ? new BigDecimal(value, new MathContext(3)) : "-";
  }

  /** All rows as text, the headings first. */
  public List<List<String>> text() {
    return rows.stream().map(row -> row.stream().map(String::valueOf).toList()).toList();
  }

  /**
   * Writes a CSV file in UTF-8. Text that a spreadsheet would run as a formula gets an apostrophe.
   */
  public void writeCsv(Path file) throws IOException {
    try (CSVPrinter printer = new CSVPrinter(Files.newBufferedWriter(file), CSVFormat.RFC4180)) {
      for (List<Object> row : rows) {
        printer.printRecord(
            row.stream()
                .map(
                    cell ->
                        cell instanceof String text
                                && text.matches("(?s)(\\s*[=+@]|\\s*-.|[\\t\\r]).*")
                            ? "'" + text
                            : cell)
                .toList());
      }
    }
  }

  /** Aligned columns, with a rule under the headings. */
  @Override
  public String toString() {
    List<List<String>> text = text();
    int[] widths =
        IntStream.range(0, text.get(0).size())
            .map(column -> text.stream().mapToInt(row -> row.get(column).length()).max().orElse(0))
            .toArray();
    List<String> lines = new ArrayList<>();
    for (List<String> row : text) {
      lines.add(
          IntStream.range(0, widths.length)
              .mapToObj(i -> StringUtils.rightPad(row.get(i), widths[i]))
              .collect(Collectors.joining("   "))
              .stripTrailing());
    }
    lines.add(1, Arrays.stream(widths).mapToObj("-"::repeat).collect(Collectors.joining("   ")));
    return String.join(System.lineSeparator(), lines);
  }
}

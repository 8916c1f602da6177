package org.dl4jpc.report.internal;

import java.io.IOException;
import java.math.BigDecimal;
import java.math.MathContext;
import java.math.RoundingMode;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.apache.commons.csv.CSVFormat;
import org.apache.commons.csv.CSVPrinter;

/** Rows of text and numbers under headings. An empty cell is the empty string. */
public final class Grid {
  private final List<String> headings;
  private final List<List<Object>> rows = new ArrayList<>();

  public Grid(List<String> headings) {
    this.headings = List.copyOf(headings);
  }

  public void add(List<Object> cells) {
    rows.add(List.copyOf(cells));
  }

  public List<String> headings() {
    return headings;
  }

  public List<List<Object>> rows() {
    return rows;
  }

  /** A number with so many decimals, or a dash if it is not finite. */
  public static Object rounded(double value, int decimals) {
    return Double.isFinite(value)
        ? BigDecimal.valueOf(value).setScale(decimals, RoundingMode.HALF_UP)
        : "-";
  }

  /** A number with three significant digits, or a dash. */
  public static Object significant(double value) {
    return Double.isFinite(value) ? new BigDecimal(value, new MathContext(3)) : "-";
  }

  /**
   * Writes a CSV file in UTF-8. Text that a spreadsheet would run as a formula gets an apostrophe.
   */
  public void writeCsv(Path file) throws IOException {
    StringBuilder text = new StringBuilder();
    try (CSVPrinter printer = new CSVPrinter(text, CSVFormat.RFC4180)) {
      printer.printRecord(headings.stream().map(Grid::inert).toList());
      for (List<Object> row : rows) {
        printer.printRecord(row.stream().map(Grid::inert).toList());
      }
    }
    WholeFiles.write(file, text.toString().getBytes(StandardCharsets.UTF_8));
  }

  private static Object inert(Object cell) {
    return cell instanceof String text && text.matches("(?s)(\\s*[=+@]|\\s*-.|[\\t\\r]).*")
        ? "'" + text
        : cell;
  }
}

package org.dl4jpc.report.internal;

import static j2html.TagCreator.body;
import static j2html.TagCreator.dd;
import static j2html.TagCreator.div;
import static j2html.TagCreator.dl;
import static j2html.TagCreator.document;
import static j2html.TagCreator.dt;
import static j2html.TagCreator.each;
import static j2html.TagCreator.figcaption;
import static j2html.TagCreator.figure;
import static j2html.TagCreator.h1;
import static j2html.TagCreator.h2;
import static j2html.TagCreator.head;
import static j2html.TagCreator.html;
import static j2html.TagCreator.meta;
import static j2html.TagCreator.p;
import static j2html.TagCreator.rawHtml;
import static j2html.TagCreator.script;
import static j2html.TagCreator.strong;
import static j2html.TagCreator.style;
import static j2html.TagCreator.td;
import static j2html.TagCreator.th;
import static j2html.TagCreator.tr;

import j2html.TagCreator;
import j2html.tags.DomContent;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.nd4j.shade.guava.base.Suppliers;
import org.nd4j.shade.guava.collect.Lists;
import org.nd4j.shade.guava.collect.Maps;
import org.nd4j.shade.jackson.core.JsonProcessingException;
import org.nd4j.shade.jackson.databind.ObjectMapper;

/** An HTML page that needs no other file and no network. All that it is given stays text. */
public final class Page {
  /** How a verdict is coloured. */
  public enum Tone {
    GOOD,
    DOUBTFUL,
    BAD
  }

  public static final String HANDLING =
      "Hover for values. Drag a slider's ends, pinch, or scroll with Ctrl to zoom.";

  private static final int LONGEST_UNBROKEN = 40;
  private static final String POLICY =
      "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data:";
  private static final ObjectMapper MAPPER = new ObjectMapper();
  private static final String STYLE = resource("page.css");
  private static final String CHARTS = resource("charts.js");
  private static final Supplier<String> ECHARTS =
      Suppliers.memoize(
          () -> resource("/META-INF/resources/webjars/echarts/5.3.1/dist/echarts.min.js"));

  private final String title;
  private final List<DomContent> parts = new ArrayList<>();

  public Page(String title) {
    this.title = title;
  }

  /** Throws now, before any work depends on it, if a page could not be written to the file. */
  public static void prepare(Path file) {
    WholeFiles.prepare(file);
    Objects.requireNonNull(ECHARTS.get());
  }

  private static String resource(String name) {
    try (InputStream in = Page.class.getResourceAsStream(name)) {
      if (in == null) {
        throw new IllegalStateException(
            name + " is not on the class path. Add all of dl4j-pc-report's dependencies.");
      }
      return new String(in.readAllBytes(), StandardCharsets.UTF_8);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  public void verdict(Tone tone, String finding, String remedy) {
    parts.add(
        div(strong(finding), p(remedy))
            .withClasses("verdict", tone.name().toLowerCase(Locale.ROOT)));
  }

  public void facts(Map<String, String> facts) {
    parts.add(dl(each(facts.entrySet(), fact -> each(dt(fact.getKey()), dd(fact.getValue())))));
  }

  public void section(String heading, String introduction) {
    parts.add(each(h2(heading), p(introduction)));
  }

  /** The specification holds maps, lists, numbers and strings. */
  public void chart(String caption, Map<String, Object> spec) {
    parts.add(
        figure(
            div(
                    div().withClass("chart").attr("role", "img").attr("aria-label", caption),
                    script(rawHtml(json(spec))).withType("application/json"))
                .withClass("scrolls"),
            figcaption(caption)));
  }

  public void table(Grid grid) {
    parts.add(
        div(TagCreator.table(
                tr(each(grid.headings(), heading -> th(heading))),
                each(grid.rows(), row -> tr(each(row, Page::cell)))))
            .withClass("wide"));
  }

  private static DomContent cell(Object value) {
    String text = value.toString();
    return td(text)
        .withCondClass(value instanceof Number, "number")
        .withCondClass(text.length() > LONGEST_UNBROKEN, "prose");
  }

  public void write(Path file) throws IOException {
    String text =
        document(
            html(
                    head(
                        meta().withCharset("utf-8"),
                        meta()
                            .withName("viewport")
                            .withContent("width=device-width, initial-scale=1"),
                        meta().attr("http-equiv", "Content-Security-Policy").withContent(POLICY),
                        TagCreator.title(title),
                        style(rawHtml(STYLE))),
                    body(
                        h1(title),
                        each(parts, part -> part),
                        script(rawHtml(ECHARTS.get())),
                        script(rawHtml(CHARTS))))
                .withLang("en"));
    WholeFiles.write(file, text.getBytes(StandardCharsets.UTF_8));
  }

  /** Without an angle bracket, no name can end the script element. */
  private static String json(Object spec) {
    try {
      return MAPPER.writeValueAsString(finite(spec)).replace("<", "\\u003c");
    } catch (JsonProcessingException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** JSON has null for what is not finite. */
  private static @Nullable Object finite(@Nullable Object value) {
    if (value instanceof Map<?, ?> map) {
      return Maps.transformValues(map, Page::finite);
    }
    if (value instanceof List<?> list) {
      return Lists.transform(list, Page::finite);
    }
    return value instanceof Number number && !Double.isFinite(number.doubleValue()) ? null : value;
  }
}

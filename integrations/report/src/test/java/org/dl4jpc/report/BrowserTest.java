package org.dl4jpc.report;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.apache.commons.lang3.StringUtils;
import org.dl4jpc.optim.PcOptimizer;
import org.dl4jpc.optim.Rule;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.nd4j.linalg.learning.config.Adam;

/** Opens the pages in Chromium, from the PATH, and leaves pictures of them in target/pages. */
@Tag("browser")
class BrowserTest {
  private static final Path PAGES = Path.of("target/pages").toAbsolutePath();

  /** A frame sets the width, since a headless window cannot be as narrow as a phone. */
  private static final String HARNESS =
      """
      <body style="margin: 0"><iframe src="PAGE" style="border: 0; width: WIDTHpx; height: 4200px"></iframe><pre></pre><script>
      onload = () => {
        const page = frames[0];
        const faults = [];
        const boxes = [...page.document.querySelectorAll('.chart')];
        boxes.forEach((box, i) => {
          const chart = page.echarts.getInstanceByDom(box);
          const option = chart?.getOption();
          if (!option?.series?.some((series) => series.data.length)) return faults.push(`chart ${i} is empty`);
          if (option.series[0].type === 'parallel') return;
          chart.dispatchAction({ type: 'showTip', seriesIndex: 0, dataIndex: option.series[0].data.length - 1 });
          if (!box.querySelector('.tip')?.textContent) faults.push(`chart ${i} has no tip`);
          chart.dispatchAction({ type: 'hideTip' });
          const drawn = chart.getDataURL();
          chart.dispatchAction({ type: 'dataZoom', start: 50, end: 100 });
          if (chart.getDataURL() === drawn) faults.push(`chart ${i} does not zoom`);
          chart.dispatchAction({ type: 'dataZoom', start: 0, end: 100 });
        });
        if (page.document.documentElement.scrollWidth > page.innerWidth) faults.push('it is too wide');
        if (page.harmed || page.document.images.length) faults.push('a name ran');
        if (page.performance.getEntriesByType('resource').length) faults.push('it loaded a file');
        document.querySelector('pre').textContent = `${boxes.length} charts, faults: [${faults}]`;
      };
      </script>
      """;

  @TempDir Path profile;

  @BeforeAll
  static void writePages() throws IOException {
    Runs.train(
        PcOptimizer.builder().rule(Rule.STRICT).build().wrap(Runs.mlp(3, new Adam(0.01))),
        PAGES.resolve("shallow.html"));
    Runs.train(
        PcOptimizer.builder().steps(20).build().wrap(Runs.mlp(30, new Adam(0.01))),
        PAGES.resolve("deep.html"));
    Runs.search(PAGES.resolve("sweep.html"));
  }

  @ParameterizedTest
  @CsvSource({
    "shallow, 1280",
    "shallow, 375",
    "deep, 1280",
    "deep, 375",
    "sweep, 1280",
    "sweep, 375"
  })
  void everyChartDrawsHoversAndZoomsWithinTheWidth(String page, String width) throws Exception {
    Path harness =
        Files.writeString(
            profile.resolve("harness.html"),
            HARNESS
                .replace("WIDTH", width)
                .replace("PAGE", PAGES.resolve(page + ".html").toUri().toString()));
    List<String> command =
        new ArrayList<>(
            List.of(
                "chromium",
                "--headless",
                "--disable-gpu",
                "--disable-quic",
                "--no-first-run",
                "--disable-background-networking",
                "--disable-component-update",
                "--disable-sync",
                "--allow-file-access-from-files",
                "--user-data-dir=" + profile.resolve("profile"),
                "--window-size=" + width + ",4200",
                "--virtual-time-budget=3000",
                "--screenshot=" + PAGES.resolve(page + "-" + width + ".png"),
                "--dump-dom",
                harness.toUri().toString()));
    if (System.getProperty("user.name").equals("root")) {
      command.add(1, "--no-sandbox");
    }
    Process chromium =
        new ProcessBuilder(command).redirectError(ProcessBuilder.Redirect.DISCARD).start();
    String dom = new String(chromium.getInputStream().readAllBytes(), StandardCharsets.UTF_8);
    assertThat(chromium.waitFor()).isZero();
    assertThat(StringUtils.substringBetween(dom, "<pre>", "</pre>"))
        .isEqualTo("6 charts, faults: []");
  }
}

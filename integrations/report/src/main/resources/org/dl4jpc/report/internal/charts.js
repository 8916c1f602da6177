// Draws each .chart from the JSON beside it. Users' names reach only the canvas and textContent.
(() => {
  const COLOURS = ['#0072b2', '#d55e00', '#009e73', '#cc79a7', '#e69f00', '#56b4e9', '#000000', '#8c564b'];
  const RAMP = ['#f2f0c8', '#7fcdbb', '#1d91c0', '#081d58'];

  const short = (value) => {
    if (typeof value !== 'number') return value === null ? 'none' : String(value);
    if (Number.isInteger(value) && Math.abs(value) < 1e9) return String(value);
    const rounded = Number(value.toPrecision(4));
    return Math.abs(rounded) < 1e-3 || Math.abs(rounded) >= 1e6 ? rounded.toExponential() : String(rounded);
  };

  const tooltip = (trigger, lines) => ({
    trigger,
    confine: true,
    formatter: (hit) => {
      const box = document.createElement('div');
      box.className = 'tip';
      box.style.cssText = 'white-space: pre-wrap; max-width: 70vw';
      box.textContent = lines(hit).join('\n');
      return box;
    },
  });

  const bounds = (values) => values.reduce(([low, high], v) => [Math.min(low, v), Math.max(high, v)], [Infinity, -Infinity]);

  // Numbers that span more than a factor of 20 go on a logarithmic axis, and others are categories.
  const axisFor = (values, mayBeLogarithmic) => {
    const known = values.filter((value) => value !== null);
    if (!known.every((value) => typeof value === 'number')) {
      return { type: 'category', data: [...new Set(known.map(short))], axisLabel: { width: 104, fontSize: 10, overflow: 'truncate' } };
    }
    const [low, high] = bounds(known);
    return {
      type: mayBeLogarithmic && low > 0 && high > 20 * low ? 'log' : 'value',
      scale: true,
      minInterval: known.every(Number.isInteger) ? 1 : 0,
      axisLabel: { formatter: short, hideOverlap: true },
    };
  };

  const across = (name) => ({ name, nameLocation: 'middle', nameGap: 30 });
  const upright = (name) => ({ name, nameTextStyle: { align: 'left' } });
  const zoom = (axis) => ({ type: 'inside', [axis]: 0, filterMode: 'none', zoomOnMouseWheel: 'ctrl', preventDefaultMouseMove: false });
  const slider = { type: 'slider', xAxisIndex: 0, filterMode: 'none', height: 16, bottom: 8, showDetail: false, brushSelect: false };

  const plot = (spec) => {
    const points = spec.series.flatMap((series) => series.points);
    const xAxis = axisFor(points.map((point) => point[0]), spec.logarithmic.includes('x'));
    const joined = spec.series.every((series) => series.joined);
    if (xAxis.type === 'category') xAxis.axisLabel = { interval: 0, width: 90, overflow: 'truncate', fontSize: 10, lineHeight: 11, formatter: (name) => name.replace('_', '\n') };
    if (xAxis.type === 'value' && joined) Object.assign(xAxis, { min: 'dataMin', max: 'dataMax' });
    return {
      grid: { left: 8, right: 28, top: spec.series.length > 1 ? 62 : 36, bottom: 52, containLabel: true },
      legend: { show: spec.series.length > 1, type: 'scroll' },
      xAxis: { ...xAxis, ...across(spec.x) },
      yAxis: { ...axisFor(points.map((point) => point[1]), spec.logarithmic.includes('y')), ...upright(spec.y) },
      dataZoom: [zoom('xAxisIndex'), slider],
      tooltip: tooltip(joined ? 'axis' : 'item', (hit) => {
        const hits = [hit].flat();
        return [
          `${spec.x}: ${short(hits[0].value[0])}`,
          ...hits.flatMap((each) => [`${each.seriesName}: ${short(each.value[1])}`, ...each.value.slice(2)]),
        ];
      }),
      series: spec.series.map((series, i) => ({
        name: series.name,
        type: series.joined ? 'line' : 'scatter',
        showSymbol: series.points.length < 30,
        lineStyle: { width: 1.6, type: i % 2 && joined ? 'dashed' : 'solid' },
        data: series.points.map(([x, ...rest]) => [xAxis.type === 'category' ? short(x) : x, ...rest]),
      })),
    };
  };

  const heat = (spec, box) => {
    box.style.height = `${Math.min(640, 150 + 24 * spec.rows.length)}px`;
    const scaled = (value) => (spec.logarithmic ? Math.log10(value) : value);
    const cells = spec.values
      .flatMap((column, x) => column.map((value, y) => [x, y, value === null ? NaN : scaled(value)]))
      .filter((cell) => Number.isFinite(cell[2]));
    const [low, high] = bounds(cells.length ? cells.map((cell) => cell[2]) : [0]);
    const min = Math.min(low, high - 0.1);
    const label = (value) => short(Number((spec.logarithmic ? 10 ** value : value).toPrecision(2)));
    return {
      grid: { left: 8, right: 16, top: 44, bottom: 52, containLabel: true },
      xAxis: { type: 'category', data: spec.columns, ...across(spec.x) },
      yAxis: { type: 'category', data: spec.rows, inverse: true, axisLabel: { width: Math.min(200, box.clientWidth / 4), overflow: 'truncate' } },
      dataZoom: [zoom('xAxisIndex'), zoom('yAxisIndex'), slider],
      visualMap: {
        min, max: high, orient: 'horizontal', left: 'center', top: 0, itemHeight: 140, hoverLink: false,
        text: [label(high), label(min)], formatter: label, inRange: { color: RAMP },
      },
      tooltip: tooltip('item', ({ value: [x, y] }) => [spec.rows[y], `${spec.x}: ${spec.columns[x]}`, short(spec.values[x][y])]),
      series: [{ type: 'heatmap', progressive: 0, data: cells }],
    };
  };

  // The last column is the score. An axis needs room, so a narrow screen scrolls.
  const parallel = (spec, box) => {
    box.style.cssText = `height: 400px; min-width: ${115 * spec.columns.length}px`;
    const axes = spec.columns.map((name, dim) => {
      const values = spec.rows.map((row) => row[dim]);
      const axis = axisFor(values, dim < spec.columns.length - 1);
      // A line would cross an axis that it has no value on at some false one, so that axis lists "none".
      const known = values.filter((value) => value !== null).sort((a, b) => a - b);
      const listed = { type: 'category', data: [...new Set([null, ...known].map(short))], axisLabel: { hideOverlap: true } };
      return { dim, name, ...(known.length < values.length ? listed : axis) };
    });
    const [min, max] = bounds(spec.rows.map((row) => row[axes.length - 1]));
    return {
      parallel: { left: 56, right: 64, top: 64, bottom: 20, parallelAxisDefault: { nameTextStyle: { width: 106, overflow: 'breakAll' } } },
      parallelAxis: axes,
      visualMap: { show: false, dimension: axes.length - 1, min, max, inRange: { color: spec.lowerIsBetter ? RAMP.slice(1).reverse() : RAMP.slice(1) } },
      tooltip: tooltip('item', ({ dataIndex }) => spec.columns.map((name, dim) => `${name}: ${short(spec.rows[dataIndex][dim])}`)),
      series: [{
        type: 'parallel',
        lineStyle: { width: 2, opacity: 0.7 },
        data: spec.rows.map((row) => row.map((value, dim) => (axes[dim].type === 'category' ? short(value) : value))),
      }],
    };
  };

  for (const box of document.querySelectorAll('.chart')) {
    const spec = JSON.parse(box.nextElementSibling.textContent);
    const option = { plot, heat, parallel }[spec.kind](spec, box);
    const chart = echarts.init(box);
    chart.setOption({ animation: false, color: COLOURS, ...option });
    new ResizeObserver(() => chart.resize()).observe(box);
  }
})();

// One BokehJS figure of a response: its curves, the spec's mask and the valid range.

const [INK, MUTED, GRID] = ["#1d2733", "#66717f", "#e7eaee"];
export const [LIMIT, SHADE] = ["#c9303a", "#d9dde3"];
const FAR_DB = 1000;
// Painted in this order.
export const PENS = {
  line: { line_color: INK, line_width: 1.2, line_dash: "dotted" },
  reflected: { line_color: "#e0851f", line_width: 1.3 },
  beyond: { line_color: "#8db4e8", line_width: 2 },
  through: { line_color: "#1663c7", line_width: 2.2 },
  measuredReflected: { line_color: "#8a4fb5", line_width: 1.1 },
  measuredReverse: { line_color: "#c583b4", line_width: 1.1 },
  measuredThrough: { line_color: "#1d8a63", line_width: 1.6 },
};

Bokeh.set_log_level("warn");

const source = (...columns) =>
  new Bokeh.ColumnDataSource({ data: Object.fromEntries(columns.map((name) => [name, []])) });
const column = (field) => ({ field });

/** `options` are the figure's own. A trace is { pen, x, y }, in GHz and dB. */
export function makeChart(options) {
  const sources = Object.fromEntries(Object.keys(PENS).map((pen) => [pen, source("x", "y")]));
  const limits = source("left", "right", "middle", "level", "beyond", "dash");
  const [invalid, spurious] = [source("left", "right"), source("x", "y")];
  const cursor = new Bokeh.Span({ dimension: "height", line_color: MUTED, visible: false });
  const figure = Bokeh.Plotting.figure({
    sizing_mode: "stretch_both",
    x_range: [0, 10],
    y_range: [-60, 2],
    toolbar_location: null,
    outline_line_color: null,
    min_border_right: 12,
    ...options,
  });
  styleAxes(figure);
  const [left, right, level, x, y] = ["left", "right", "level", "x", "y"].map(column);
  const area = (fill_color, fill_alpha) => ({ left, right, line_color: null, fill_color, fill_alpha });
  figure.quad({ ...area(LIMIT, 0.07), top: level, bottom: column("beyond"), source: limits });
  for (const [pen, style] of Object.entries(PENS)) {
    figure.line({ x, y, source: sources[pen], ...style, line_join: "round" }).name = pen;
  }
  const limitPen = { line_color: LIMIT, line_width: 1.6, line_dash: column("dash") };
  const ends = { x0: left, x1: right, y0: level, y1: level };
  figure.segment({ ...ends, ...limitPen, source: limits }).name = "limits";
  // A narrow band's line would be too short to see.
  const dash = { marker: "dash", size: 9, line_color: LIMIT, line_width: 1.6 };
  figure.scatter({ x: column("middle"), y: level, ...dash, source: limits });
  const ring = { size: 7, line_color: INK, fill_color: "white" };
  figure.scatter({ x, y, ...ring, source: spurious }).name = "spurious";
  // Over the curves, so that they fade where they cannot be trusted.
  const wholeHeight = { top: FAR_DB, bottom: -FAR_DB };
  figure.quad({ ...area(SHADE, 0.62), ...wholeHeight, source: invalid }).name = "invalid";
  figure.add_layout(cursor);

  function fill({ traces, mask, ceiling, span, band }) {
    for (const [pen, data] of Object.entries(sources)) {
      const { x = [], y = [] } = traces.find((trace) => trace.pen === pen) ?? {};
      if (data.data.y !== y && (y.length || data.data.y.length)) data.data = { x, y };
    }
    limits.data = maskColumns(mask);
    spurious.data = { x: band ? [band.ghz] : [], y: band ? [band.db] : [] };
    const shaded = ceiling < span[1];
    invalid.data = { left: shaded ? [ceiling] : [], right: shaded ? [span[1]] : [] };
  }

  function frame(span, levels) {
    figure.x_range.setv({ start: span[0], end: span[1] });
    if (levels) figure.y_range.setv({ start: levels[0], end: levels[1] });
  }

  return { figure, cursor, fill, frame };
}

function maskColumns(mask) {
  const beyond = { min_rejection: FAR_DB, max_insertion_loss: -FAR_DB };
  return {
    left: mask.map((need) => need.low_hz / 1e9),
    right: mask.map((need) => need.high_hz / 1e9),
    middle: mask.map((need) => (need.low_hz + need.high_hz) / 2e9),
    level: mask.map((need) => -need.limit_db),
    beyond: mask.map((need) => beyond[need.demand] ?? -need.limit_db),
    dash: mask.map((need) => (need.demand in beyond ? "solid" : "dashed")),
  };
}

function styleAxes(figure) {
  const font = getComputedStyle(document.body).fontFamily;
  for (const axis of [...figure.below, ...figure.left]) {
    axis.setv({
      axis_line_color: MUTED,
      major_tick_line_color: MUTED,
      major_tick_in: 0,
      major_tick_out: 4,
      minor_tick_line_color: null,
      major_label_text_color: MUTED,
      major_label_text_font: font,
      major_label_text_font_size: "12px",
      axis_label_text_color: MUTED,
      axis_label_text_font: font,
      axis_label_text_font_style: "normal",
      axis_label_standoff: 2,
    });
  }
  figure.center.forEach((grid) => grid.setv({ grid_line_color: GRID }));
}

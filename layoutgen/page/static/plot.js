// The response and its close-up: their scales, zoom, the legend and the readout.

import { LIMIT, makeChart, PENS, SHADE } from "./chart.js";
import { byId, element } from "./dom.js";
import { rounded } from "./quantities.js";

const TOP_DB = 2;
const THROUGH_PENS = ["through", "line", "measuredThrough"];

const zoom = new Bokeh.BoxZoomTool();
const whole = makeChart({
  x_axis_label: "Frequency (GHz)",
  y_axis_label: "dB",
  tools: [zoom],
  min_border_left: 52,
});
const near = makeChart({ x_axis_label: "Pass band (GHz)", tools: [], min_border_left: 42 });

let shown = { traces: [] };
let zoomed = false;
let held = false;
let pointer = null; // with the chart that it is in

[whole.figure.name, near.figure.name] = ["whole", "close-up"];
whole.figure.toolbar.active_drag = zoom;
near.figure.below[0].ticker.desired_num_ticks = 3;
near.figure.left[0].ticker.desired_num_ticks = 7;
listen(whole, "plot");
listen(near, "close-up");
whole.figure.on_event("doubletap", unzoom);
whole.figure.on_event("rangesupdate", () => {
  zoomed = true;
  byId("unzoom").hidden = false;
});
byId("unzoom").onclick = unzoom;

export const ready = Bokeh.Plotting.show(whole.figure, "#plot").then(() =>
  Bokeh.Plotting.show(near.figure, "#close-up"),
);

/** A trace is { pen, label, x, y }. `span` is in GHz, and `band` is the first spurious one. */
export function draw({ traces, mask, ceiling = Infinity, floor, span, band, closeUp }) {
  shown = { traces, ceiling, floor, span, closeUp };
  whole.fill({ traces, mask, ceiling, span, band });
  near.fill({ traces: traces.filter(({ pen }) => THROUGH_PENS.includes(pen)), mask, ceiling, span });
  near.figure.below[0].axis_label = `${closeUp?.name ?? "Pass band"} (GHz)`;
  const loss = closeUp?.worst_db ?? null;
  byId("loss").textContent = loss === null ? "" : `worst loss ${Math.max(loss, 0).toFixed(2)} dB`;
  fit();
  readOff();
  byId("legend").replaceChildren(
    ...traces.map(traceKey),
    ...(band ? [key("first spurious", "", "ring")] : []),
    ...(mask.length ? [key("spec", LIMIT)] : []),
    ...(ceiling < span[1] ? [key(`not valid above ${rounded(ceiling, 3)} GHz`, SHADE, "area")] : []),
  );
}

/** `listener(ghz)` hears a click on either plot. */
export function onPick(listener) {
  for (const { figure } of [whole, near]) {
    figure.on_event("tap", ({ x }) => {
      if (x > figure.x_range.start && x < figure.x_range.end) listener(rounded(x, 3));
    });
  }
}

/** While a slider is dragged the scales stand still, so that it is the curve that moves. */
export function holdScale(hold) {
  held = hold;
  fit();
}

export function unzoom() {
  zoomed = false;
  byId("unzoom").hidden = true;
  fit();
}

function fit() {
  const { span, floor, closeUp } = shown;
  if (!span) return;
  if (!zoomed) whole.frame(span, !held && [floor, TOP_DB]);
  near.frame(closeUp?.span ?? span, !held && (closeUp?.levels ?? [-1, 0]));
}

function key(label, colour, kind = "") {
  const made = element("span", { className: `key ${kind}` }, label);
  made.style.setProperty("--colour", colour);
  return made;
}

const traceKey = ({ pen, label }) => key(label, PENS[pen].line_color, PENS[pen].line_dash);

/** Each curve's level at its point nearest to the pointer. */
function readOff() {
  const readout = byId("readout");
  const inGap = ({ x, y }) => Number.isNaN(y[x.findLastIndex((ghz) => ghz <= pointer.x)]);
  const within = ({ x, y }) =>
    pointer && pointer.x >= x[0] && pointer.x <= x.at(-1) && !inGap({ x, y });
  const traces = shown.traces.filter(within);
  readout.hidden = !traces.length;
  for (const chart of [whole, near]) chart.cursor.visible = traces.length > 0;
  if (!traces.length) return;
  const ghz = traces[0].x[nearest(traces[0].x, pointer.x)];
  const level = ({ x, y }) => element("b", {}, `${y[nearest(x, ghz)].toFixed(2)} dB`);
  for (const chart of [whole, near]) chart.cursor.location = ghz;
  const frequency = element("b", {}, `${rounded(ghz, 5)} GHz`);
  readout.replaceChildren(
    element("div", {}, frequency, ghz > shown.ceiling && "not valid"),
    ...traces.map((trace) => element("div", {}, traceKey(trace), level(trace))),
  );
  // It stays on the large plot, so that it hides nothing of the small one.
  const room = byId("plot").offsetWidth - readout.offsetWidth;
  const beside = pointer.sx + 14 < room ? pointer.sx + 14 : pointer.sx - 14 - readout.offsetWidth;
  readout.style.left = `${Math.max(pointer.place === "plot" ? beside : room - 14, 0)}px`;
}

function nearest(rising, value) {
  const above = rising.findIndex((item) => item >= value);
  if (above <= 0) return above ? rising.length - 1 : 0;
  return value - rising[above - 1] < rising[above] - value ? above - 1 : above;
}

function listen({ figure }, place) {
  const point = (event) => {
    pointer = event && { x: event.x, sx: event.sx, place };
    readOff();
  };
  figure.on_event("mousemove", point);
  figure.on_event("tap", point);
  figure.on_event("mouseleave", () => point(null));
}

// Showing the server's answers: the plot's traces, the verdict, the board and the tables.

import { button, byId, element, sentence } from "./dom.js";
import { goTo, markFindings } from "./form.js";
import { draw } from "./plot.js";

const MODELS = { line: "line model", paper: "the paper's model", fullwave: "full wave" };
const MENDS_ON_THE_PAGE = {
  "line-model-doubtful": "Settle it with Check in full wave.",
  "formula-range": "Confirm with Check in full wave.",
  "low-yield": "Under How to meet the spec, seek margin within the tolerances, or allow more loss or board.",
};
const USUAL_FLOOR_DB = -60;

let figures = []; // of the response
let power = []; // which comes later, with the board

/** `live` answers the form, and a `fullWave` response takes its place. */
export function showCurve(live, fullWave, measured) {
  const response = fullWave ?? live.response;
  plot(live, response, traces(response, fullWave && live.response, measured?.curves), measured);
  const standsIn = live.stands_in && !fullWave;
  const note = standsIn ? " until checked" : "";
  byId("model").textContent = response ? MODELS[response.model] + note : "";
  byId("no-curve").hidden = !live.has_board || Boolean(response);
  byId("spec").querySelector("h2 span").textContent = MODELS[response?.model] ?? "";
  fill("spec", response?.verdicts.map(verdictRow));
  figures = response?.figures ?? [];
  showFigures();
}

/** With nothing `checked`, the design has no profile, or no good result yet. */
export function showBoard(checked, fromImport = []) {
  showDrawing(checked);
  const findings = checked?.findings.map(findingRow);
  fill("findings", findings?.length === 0 ? [row("None.")] : findings);
  fill("imported", fromImport.map((finding) => findingRow({ ...finding, field: "" })));
  markFindings(checked?.findings ?? []);
  power = checked?.power ?? [];
  showFigures();
  const next = "This is a spec with no profile. Press Meet the spec, or choose a shape.";
  const count = fromImport.length;
  const more = count ? ` The import left ${count} warning${count > 1 ? "s" : ""}.` : "";
  const tone = count && checked?.tone === "pass" ? "unverified" : checked?.tone;
  showVerdict(tone ?? "", (checked?.verdict ?? next) + more);
}

/** A search's work so far. It has no verdict, so the cards of the earlier design go. */
export function showDraft(live, { response, board, corrected }) {
  plot(live, response, traces(response));
  showDrawing(board);
  byId("model").textContent = corrected ? "draft, corrected by full wave" : "draft, in a quick model";
  byId("no-curve").hidden = true;
  ["spec", "findings", "imported", "figures"].forEach((card) => fill(card));
  showVerdict("", "Searching. The curve and the board are drafts.");
}

/** With nothing `found`, the board's own drawing comes back. */
export function showCurrent(found) {
  byId("current").hidden = byId("hide-current").hidden = !found;
  byId("drawing").hidden = Boolean(found);
  if (!found) return byId("current").replaceChildren();
  const caption = `Current at ${found.at} in full wave, driven from port 1. Click the plot for another frequency.`;
  byId("current").replaceChildren(
    element("img", { src: found.picture, alt: "Current density on the copper" }),
    element("figcaption", { className: "note" }, caption),
  );
}

function plot(live, response, drawn, measured) {
  const lowestLimit = Math.min(...live.mask.map((need) => -need.limit_db - 10));
  const top = response?.outlook?.ghz.at(-1) ?? live.values["sweep.stop"];
  draw({
    traces: drawn,
    mask: live.mask,
    ceiling: response?.ceiling_ghz,
    floor: response?.floor_db ?? Math.min(USUAL_FLOOR_DB, lowestLimit),
    span: [live.values["sweep.start"], top],
    band: response?.spurious,
    closeUp: measured?.close_up ? { ...measured.close_up, worst_db: null } : response?.close_up,
  });
}

function showDrawing(board) {
  byId("size").textContent = board?.size ?? "";
  byId("current-options").hidden = !board;
  if (board) byId("drawing").innerHTML = board.drawing; // the server escapes its text
  else byId("drawing").textContent = "There is no board to draw yet.";
}

const showFigures = () => fill("figures", [...figures, ...power].map(figureRow));

export function showRefusal({ field, problem }, hasEarlierResult) {
  const kept = hasEarlierResult ? " The last good result is shown." : "";
  const link = () => button(field, () => goTo(field), "field");
  showVerdict("fail", ...(field ? ["Mend ", link(), `.${kept}`] : [problem]));
  document.body.classList.add("stale");
}

export function showMeasurement(name, comparison = {}) {
  const { figures = [], verdicts = [], findings = [], problem } = comparison;
  byId("measurement").querySelector("h2 span").textContent = name ?? "";
  fill("measurement", [
    ...(problem ? [element("p", { className: "problem" }, problem)] : []),
    ...verdicts.map(verdictRow),
    ...findings.map((finding) => findingRow({ ...finding, field: "" })),
    ...figures.map(figureRow),
  ]);
}

function traces(response, beside, measured) {
  const trace = (pen, curves, name, label = name) =>
    curves?.[name]?.length && { pen, label, x: curves.ghz, y: curves[name] };
  const measuredTrace = (pen, name) => {
    const found = trace(pen, measured?.[name], name, `${name} measured`);
    return found && { ...found, y: found.y.map((level) => level ?? NaN) }; // NaN breaks the line
  };
  return [
    trace("through", response?.curves, "S21"),
    trace("beyond", response?.outlook, "S21", "past the sweep"),
    trace("reflected", response?.curves, "S11"),
    trace("line", beside?.curves, "S21", `S21, ${MODELS[beside?.model]}`),
    measuredTrace("measuredThrough", measured?.S21 ? "S21" : "S12"),
    measuredTrace("measuredReflected", "S11"),
    measuredTrace("measuredReverse", "S22"),
  ].filter(Boolean);
}

function showVerdict(tone, ...parts) {
  document.body.classList.remove("stale");
  byId("verdict").className = tone;
  if (byId("verdict").textContent !== parts[0]) byId("verdict").replaceChildren(...parts);
}

function fill(card, rows = []) {
  byId(card).hidden = !rows.length;
  byId(card).querySelector(".result").replaceChildren(...rows);
}

const row = (...parts) => element("div", { className: "row" }, ...parts);
const status = (word) =>
  element("span", { className: `status ${word.toLowerCase()}` }, word.toUpperCase());
const figureRow = ([label, value]) =>
  row(element("span", { className: "label" }, label), element("span", {}, ...prose(value)));

/** Keeps each number on a line with its unit, and sets what is in backticks as code. */
const prose = (text) =>
  text
    .replace(/(\d) (?=(mm|dB|[GM]Hz|ohm|ns)\b|%)/g, "$1\u00a0")
    .split("`")
    .map((part, index) => (index % 2 ? element("code", {}, part) : part));

function verdictRow([outcome, requirement, ...details]) {
  const detail = element("small", {}, ...prose(details.filter(Boolean).join(", ")));
  return row(status(outcome), ...prose(requirement), detail);
}

function findingRow({ severity, rule, field, message, mend }) {
  const link = field && button(field, () => goTo(field), "field");
  const text = field ? `: ${message}` : sentence(message);
  const advice = element("small", {}, ...prose(MENDS_ON_THE_PAGE[rule] ?? mend));
  return row(status(severity), link, ...prose(text), advice);
}

// Keeping the results in step with the design. One request is out at a time, and changes made
// meanwhile are folded into the next, so that a drag never queues up stale answers.

import { ask, Refusal } from "./api.js";
import { byId } from "./dom.js";
import * as form from "./form.js";
import * as imported from "./imported.js";
import * as results from "./results.js";
import * as store from "./store.js";

const BOARD_EVERY_MS = 200; // during a drag; the curve has the rest of the time
const DIM_AFTER_MS = 500;
const GIVE_WAY_AFTER_MS = 2000;
const COMPARE_AFTER_MS = 400;
const NOTHING = { mask: [], values: { "sweep.start": 0, "sweep.stop": 10 } };

let good = null; // the last whole result: { key, live, checked }
let plotted = null; // { key, live }, which runs ahead of it during a drag
let fullWave = null; // { key, response, checked }
let measured = null; // { files, curves, close_up }
let current = null; // { key, picture, at }
let request = null; // { controller, since }
let behind = false;
let boardAt = 0;
let comparing;

export async function follow() {
  behind = true;
  clearTimeout(comparing);
  if (request) {
    if (performance.now() - request.since > GIVE_WAY_AFTER_MS) request.controller.abort();
    return;
  }
  delete document.body.dataset.settled;
  try {
    while (behind) await catchUp();
  } finally {
    request = null;
    document.body.dataset.settled = "";
  }
}

/** Another design is being opened, of which the last good result says nothing. */
export function forget() {
  request?.controller.abort();
  good = plotted = null;
  if (measured) measured.close_up = null; // it is of the earlier design's pass band
  form.show({});
}

export function showFullWave(result) {
  fullWave = { key: keyOf(store.design), ...result };
  follow();
}

export function showDraft(draft) {
  showCurrent(null);
  results.showDraft(plotted?.live ?? NOTHING, draft);
}

/** Back to the design as it was. */
export function dropDraft() {
  showCurve(good);
  showBoard(good);
}

export function showCurrent(found) {
  current = found && { key: keyOf(store.design), ...found };
  results.showCurrent(current);
}

export const showsCurrent = () => current?.key === keyOf(store.design);

export async function addMeasurement(files) {
  const asked = store.snapshot();
  const comparison = await ask("compare", { document: store.design, measured: files }).catch(
    (error) => {
      if (!/--(ports|columns)/.test(error.message)) throw error;
      return { problem: error.message }; // the files stay, as the card has fields for these
    },
  );
  byId("measured-ports").value = byId("measured-columns").value = "";
  showComparison(files, comparison);
  if (asked !== store.snapshot()) compareSoon();
}

export function removeMeasurement() {
  measured = null;
  results.showMeasurement();
  showCurve(plotted);
}

async function catchUp() {
  behind = false;
  request = { controller: new AbortController(), since: performance.now() };
  const options = { signal: request.controller.signal };
  const message = { document: structuredClone(store.design) };
  const key = keyOf(message.document);
  try {
    const live = await dimmedIfSlow(ask("curve", message, options));
    showCurve({ key, live });
    form.show(live.values);
    form.showProblem();
    if (behind && performance.now() - boardAt < BOARD_EVERY_MS) return;
    await painted();
    const checked = live.has_board ? await dimmedIfSlow(ask("board", message, options)) : null;
    boardAt = performance.now();
    good = { key, live, checked };
    showBoard(good);
    if (measured && !behind) compareSoon();
  } catch (error) {
    if (error instanceof Refusal) refuse(error);
    else if (!options.signal.aborted) throw error;
  }
}

function dimmedIfSlow(answer) {
  const timer = setTimeout(() => document.body.classList.add("waiting"), DIM_AFTER_MS);
  return answer.finally(() => {
    clearTimeout(timer);
    document.body.classList.remove("waiting");
  });
}

function refuse(refusal) {
  if (behind) return;
  showCurve(good);
  showBoard(good);
  form.showProblem(refusal);
  results.showRefusal(refusal, Boolean(good));
}

function showCurve(result) {
  plotted = result;
  results.showCurve(result?.live ?? NOTHING, fullWaveOf(result)?.response, measured);
}

function showBoard(result) {
  results.showBoard((fullWaveOf(result) ?? result)?.checked, imported.findings());
  results.showCurrent(showsCurrent() ? current : null);
}

/** Comparing is slower than a drag, so it waits for a pause. */
export function compareSoon() {
  const options = () => ({
    ports: byId("measured-ports").value,
    columns: byId("measured-columns").value,
  });
  const state = () => store.snapshot() + JSON.stringify(options());
  const [{ files }, asked] = [measured, state()];
  const stillWanted = () => measured?.files === files && asked === state();
  byId("measurement").querySelector(".result").classList.add("waiting");
  clearTimeout(comparing);
  comparing = setTimeout(async () => {
    const message = { document: store.design, measured: files, ...options() };
    const comparison = await ask("compare", message).catch((error) => ({
      problem: error.message,
      curves: measured?.curves,
    }));
    if (stillWanted()) showComparison(files, comparison);
  }, COMPARE_AFTER_MS);
}

function showComparison(files, comparison) {
  measured = { files, curves: comparison.curves, close_up: comparison.close_up };
  byId("measurement").querySelector(".result").classList.remove("waiting");
  results.showMeasurement(files.map((file) => file.name).join(" + "), comparison);
  showCurve(plotted);
}

export const showsFullWave = () => fullWave?.key === keyOf(store.design);

const fullWaveOf = (result) => (result && fullWave?.key === result.key ? fullWave : null);

/** What a full-wave result depends on: everything but the choice of model. */
const keyOf = ({ analysis, ...tables }) => JSON.stringify([tables, { ...analysis, model: "" }]);

/** Lets the curve reach the screen before the server starts on the board. */
function painted() {
  if (document.hidden) return null; // it has no frames
  return new Promise((resolve) => requestAnimationFrame(() => setTimeout(resolve)));
}

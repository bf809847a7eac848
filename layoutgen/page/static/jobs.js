// The buttons that start work on the server. The design is locked while one runs.

import { ask, Refusal } from "./api.js";
import { button, byId, dismiss, element, notify } from "./dom.js";
import { dropDraft, showCurrent, showDraft, showFullWave, showsFullWave } from "./follow.js";
import { goTo, showProblem } from "./form.js";
import * as imported from "./imported.js";
import * as store from "./store.js";

export const isBusy = () => !byId("job").hidden;

export const meetSpec = () => search(store.design);

/** The bare spec is then no step of its own for Undo. */
export const meetNewSpec = () => search(store.design, true);

async function search(document, amending = false) {
  const options = {
    shape: byId("search-shape").value,
    shortest: byId("search-shortest").checked,
    smallest: byId("search-smallest").checked,
    robust: byId("search-robust").checked,
  };
  const found = await run("Searching", "search", { document, ...options });
  if (!found) return dropDraft();
  store.open(found, amending);
  if (found.full_wave) showFullWave(found.full_wave);
  if (found.notes.length) notify(found.notes.join("\n"));
}

export async function solveCurrent() {
  const asked = { frequency: byId("current-at").value, pixels: byId("board").clientWidth };
  const found = await run("Solving the current", "current", asked);
  if (!found) return;
  showCurrent(found);
  byId("board").scrollIntoView({ block: "nearest" });
}

export async function checkInFullWave() {
  const result = await run("Solving", "full-wave");
  if (!result) return;
  showFullWave(result);
  if (!result.response.verdicts.some(([status]) => status === "FAIL")) return;
  const analysis = { ...store.design.analysis, model: "fullwave" };
  const again = button("Meet it in full wave", () => search({ ...store.design, analysis }));
  notify("The spec is missed in full wave. A slower search can allow for that.", again);
}

export function downloadBuild(route) {
  if (!imported.isImported()) return build(route, false);
  const anyway = button("Download anyway", () => build(route, false));
  notify("These files would be of a new board, drawn round the imported copper. To order the board that you dropped, use its own files.", anyway);
}

async function build(route, force) {
  const anyway = button("Download anyway", () => build(route, true));
  const file = await run("Building", route, { force, full_wave: showsFullWave() }, anyway);
  if (file) save(file.name, bytesOf(file));
}

export async function downloadDesign() {
  const file = await run("Saving", "design-file");
  if (file) save(file.name, store.originalText() ?? new Blob([imported.heading(), bytesOf(file)]));
}

/** The job's result, or nothing if it was refused or cancelled. */
async function run(label, route, more = {}, forceButton = null) {
  const [controller, started] = [new AbortController(), document.activeElement];
  const onProgress = (share, draft) => {
    if (draft) showDraft(draft);
    if (share === null) byId("progress").removeAttribute("value");
    else byId("progress").value = share;
    const percent = share === null ? "" : `, ${Math.floor(100 * share)} %`;
    byId("job-label").textContent = label + percent;
  };
  dismiss();
  onProgress(null);
  byId("cancel").onclick = () => controller.abort();
  lock(true);
  byId("job").scrollIntoView({ block: "nearest" });
  try {
    const message = { document: store.design, ...more };
    return await ask(route, message, { signal: controller.signal, onProgress }).finally(() => {
      lock(false);
      started.focus({ preventScroll: true });
    });
  } catch (error) {
    if (error instanceof Refusal) explain(error, forceButton);
    else if (!controller.signal.aborted) throw error;
  }
}

function explain(refusal, forceButton) {
  notify(refusal.message, ...(refusal.forcible ? [forceButton] : []));
  if (!refusal.field) return;
  showProblem(refusal);
  goTo(refusal.field);
}

function lock(locked) {
  document.querySelectorAll("[data-locks]").forEach((part) => (part.inert = locked));
  byId("actions").hidden = locked;
  byId("job").hidden = !locked;
}

const bytesOf = ({ content }) => Uint8Array.from(atob(content), (letter) => letter.charCodeAt(0));

function save(name, content) {
  const href = URL.createObjectURL(new Blob([content], { type: "application/octet-stream" }));
  element("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

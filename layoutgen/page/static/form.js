// The form, built from the server's description of it, and the errors beside its fields.

import { makeControl } from "./controls.js";
import { button, byId, element, sentence } from "./dom.js";
import { addBand, edit, isTaper, profileKind } from "./edits.js";
import { showLaminate } from "./need.js";
import * as store from "./store.js";

const OPEN_AT_FIRST = ["profile", "substrate", "spec"];
const CELL_KEYS = ["cells", "cell_length", "ratio", "z_min", "z_max"];
const PROFILE_KEYS = {
  "": ["shape"],
  cells: ["shape", ...CELL_KEYS, "deviation", "synthesis"],
  points: ["shape", "length", "points", "deviation"],
  impedances: ["shape", "length", "impedances", "deviation", "synthesis"],
  klopfenstein: ["shape", "length", "ripple", "deviation", "synthesis"],
  exponential: ["shape", "length", "deviation", "synthesis"],
  copper: ["shape", "polygons", "vias", "ports"],
};
const NAME = { key: "name", label: "Name", kind: "text", choices: [] };

const form = byId("form");
const searchOptions = byId("search-options"); // of the job, and no part of the design
const need = byId("need"); // likewise
const unfolded = new Set(OPEN_AT_FIRST);
let tables = [];
let controls = [];
let values = {};

export function describe(description) {
  tables = description;
  searchOptions.hidden = false;
  form.onsubmit = (event) => event.preventDefault();
}

export function rebuild() {
  const [scrolled, focused] = [form.scrollTop, document.activeElement.id];
  controls = [];
  form.replaceChildren(need, element("div", {}, row(NAME, [], "")), ...tables.map(section));
  show(values);
  form.scrollTop = scrolled;
  if (focused) byId(focused)?.focus({ preventScroll: true });
}

/** `latest` has every field's value, with the defaults filled in. */
export function show(latest) {
  values = latest;
  showLaminate(values);
  controls.forEach((control) => control.show(values));
}

/** Puts a problem beside its field, or its table; with none, clears it. */
export function showProblem({ field, problem } = {}) {
  form.querySelector(".problem")?.remove();
  form.querySelectorAll("[aria-invalid]").forEach((input) => (input.ariaInvalid = null));
  const places = field ? placesOf(field) : [];
  if (!places.length) return;
  const note = element("p", { className: "problem" }, sentence(problem));
  const place = places.at(-1);
  if (place.matches(".control")) {
    place.append(note);
    places.forEach((each) => (inputOf(each).ariaInvalid = "true"));
  } else place.firstElementChild.after(note);
  unfold(place);
}

export function markFindings(findings) {
  form.querySelectorAll("[data-finding]").forEach((place) => delete place.dataset.finding);
  for (const { field, severity } of findings) {
    placesOf(field).forEach((place) => (place.dataset.finding ??= severity));
  }
}

export function goTo(field) {
  const [place] = placesOf(field);
  if (!place) return;
  unfold(place);
  place.scrollIntoView({ block: "nearest" });
  inputOf(place)?.focus();
}

const inputOf = (place) => place.querySelector("select, textarea, input:not([type=range])");

function placesOf(field) {
  const named = (name) => [...form.querySelectorAll(`[data-field="${CSS.escape(name)}"]`)];
  return named(field).length ? named(field) : named(field.split(".")[0]);
}

function unfold(place) {
  for (let fold = place.closest("details"); fold; fold = fold.parentElement.closest("details")) {
    fold.open = true;
  }
}

function section({ table, title, controls: always, more }) {
  const applies = ({ key }) => table !== "profile" || PROFILE_KEYS[profileKind()].includes(key);
  const rows = (list) => list.filter(applies).map((each) => row(fitted(each), [table], table));
  const parts = table === "spec" ? bands(always) : rows(always);
  if (table === "limits") parts.push(searchOptions);
  const extra = rows(more);
  if (parts.length && extra.length) parts.push(folded("more", `${table} more`, "More", extra));
  const made = folded("table", table, title, parts.length ? parts : extra);
  made.dataset.field = table;
  return made;
}

/** A table is stretched to a length, while a taper has one as a key of its own. */
function fitted(control) {
  return control.kind === "length" && isTaper() ? { ...control, kind: "number", label: "Length" } : control;
}

function folded(className, name, title, parts) {
  const open = unfolded.has(name);
  const fold = element("details", { className, open }, element("summary", {}, title), ...parts);
  fold.ontoggle = () => (fold.open ? unfolded.add(name) : unfolded.delete(name));
  return fold;
}

function bands(bandControls) {
  const boxes = (store.design.spec ?? []).map((_, index) => {
    const name = `spec[${index + 1}]`;
    const remove = () => restructure(() => store.design.spec.splice(index, 1));
    const title = [`Band ${index + 1}`, button("Remove", remove, "quiet")];
    const rows = bandControls.map((control) => row(control, ["spec", index], name));
    const heading = element("div", { className: "heading" }, ...title);
    const box = element("div", { className: "band" }, heading, ...rows);
    box.dataset.field = name;
    return box;
  });
  const adders = ["pass", "stop"].map((kind) =>
    button(`Add a ${kind} band`, () => restructure(() => addBand(kind, values))),
  );
  return [...boxes, element("div", { className: "buttons" }, ...adders)];
}

function restructure(change) {
  change();
  store.commit();
  rebuild();
  store.tell("edited");
}

function row(control, tablePath, tableName) {
  const [key, index] = control.key.split(".");
  const path = [...tablePath, key, ...(index ? [Number(index)] : [])];
  const field = tableName ? `${tableName}.${key}` : key;
  const made = makeControl(control, path, field, (value) => {
    if (!made.row.isConnected) return; // typed just before the form was rebuilt
    if (control.kind === "shape") return restructure(() => edit(path, value, values));
    if (control.kind === "length" && !(value > 0)) {
      return showProblem({ field, problem: "write the length as a number, in mm." });
    }
    edit(path, value, values);
    store.tell("edited");
  });
  controls.push(made);
  return made.row;
}

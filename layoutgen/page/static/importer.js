// The dialog that makes a design of a dropped board: its two ports, its laminate, and Solve.

import { ask, Refusal } from "./api.js";
import * as artwork from "./artwork.js";
import { byId, sentence } from "./dom.js";

const LAMINATE_KEYS = ["preset", "er", "height", "tan_delta", "copper"];
const dialog = byId("importer");
const field = (name) => byId(`import-${name}`);
const portFields = [field("port-1"), field("port-2")];

let file = null; // as the server takes it
let found = []; // the ports that the server took to be plain
let request = null;

/** `onImported(opened)` gets the design. */
export function prepare(laminates, onImported) {
  field("preset").append(...laminates.map((name) => new Option(name)));
  artwork.listen({ onPort: setPort, onRegion: (corners) => setRegion(corners.join(", ")) });
  portFields.forEach((input) => (input.oninput = showPorts));
  field("region").onchange = () => survey({ keepsPorts: !areAsFound() });
  field("whole").onclick = () => setRegion("");
  field("cancel").onclick = () => dialog.close();
  dialog.onclose = () => request?.abort();
  field("solve").onclick = async () => {
    const opened = await asked("import", "Reading the board…", choices());
    if (!opened) return;
    dialog.close();
    onImported(opened);
  };
}

export async function open(message) {
  file = message;
  dialog.querySelector("form").reset();
  field("name").textContent = file.name;
  artwork.show(null);
  if (!dialog.open) dialog.showModal();
  const seen = await survey();
  if (!seen) return;
  field("preset").value = seen.states_laminate ? "" : "FR4";
  field("preset").options[0].textContent = seen.states_laminate ? "As in the file" : "My own values";
  field("assumed").hidden = seen.states_laminate;
}

async function survey({ keepsPorts = false } = {}) {
  field("whole").hidden = !field("region").value;
  const seen = await asked("survey", "Reading the file…", { region: field("region").value });
  if (!seen) return;
  found = seen.ports.map((port) => port.join(", "));
  portFields.forEach((input, index) => {
    if (!keepsPorts || !input.value) input.value = found[index] ?? "";
  });
  artwork.show(seen);
  showPorts();
  return seen;
}

function setRegion(text) {
  field("region").value = text;
  survey();
}

/** Two clicks set both ports, and a third begins again. */
function setPort(place) {
  if (request) return;
  if (portFields.every((input) => input.value)) portFields.forEach((input) => (input.value = ""));
  portFields.find((input) => !input.value).value = place.join(", ");
  showPorts();
}

const areAsFound = () => portFields.every((input, index) => input.value === found[index]);

function showPorts() {
  const places = portFields.map((input) => input.value.split(",").map(parseFloat));
  artwork.markPorts(places.map((xy) => (xy.length === 2 && xy.every(Number.isFinite) ? xy : null)));
  const missing = portFields.findIndex((input) => !input.value.trim());
  field("solve").disabled = missing >= 0;
  if (missing >= 0) say(`Click port ${missing + 1}: a feed's ringed end, or where to cut the feed.`);
  else if (areAsFound()) say("These ends look like the ports. Press Solve, or click two others.");
  else say("Press Solve, or click again to move the ports.");
}

function choices() {
  return {
    region: field("region").value,
    ports: areAsFound() ? [] : portFields.map((input) => input.value),
    substrate: Object.fromEntries(LAMINATE_KEYS.map((key) => [key, field(key).value])),
    stop: field("stop").value,
  };
}

/** The route's result, or nothing if it was refused or has been overtaken. */
async function asked(route, waiting, more) {
  request?.abort();
  const own = (request = new AbortController());
  field("solve").disabled = true;
  say(waiting);
  try {
    return await ask(route, { ...file, ...more }, { signal: own.signal, onProgress() {} });
  } catch (error) {
    if (error instanceof Refusal) say(error.message, "refused");
    else if (!own.signal.aborted) throw error;
    if (request === own) field("solve").disabled = route !== "import";
  } finally {
    if (request === own) request = null;
  }
}

function say(text, className = "") {
  const textContent = text.startsWith(file.name) ? text : sentence(text);
  Object.assign(field("status"), { textContent, className });
}

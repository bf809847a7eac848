// Starts the page, and joins its buttons to what they do.

import { ask, fileMessages } from "./api.js";
import { byId, dismiss, notify } from "./dom.js";
import {
  addMeasurement,
  compareSoon,
  follow,
  forget,
  removeMeasurement,
  showCurrent,
  showsCurrent,
} from "./follow.js";
import * as form from "./form.js";
import * as imported from "./imported.js";
import * as importer from "./importer.js";
import * as jobs from "./jobs.js";
import * as need from "./need.js";
import * as plot from "./plot.js";
import * as store from "./store.js";

const ENDINGS = { design: /\.toml$/i, artwork: /\.(zip|kicad_pcb|dxf|gds(ii)?|gbr|g[tb][lso]|drl)$/i };
const ONE_FILE = "Drop one board at a time. Put its Gerber and drill files in a zip first.";

const [start] = await Promise.all([ask("start"), plot.ready]);

function open(opened) {
  forget();
  plot.unzoom();
  store.open(opened);
  if (opened.warnings.length) notify(opened.warnings.join(" "));
}

/** A design, a board's artwork, or the files of one measured board. */
async function take(files, kind) {
  if (!files.length) return;
  if (jobs.isBusy()) return notify("A job is running. Wait for it or cancel it, and try again.");
  dismiss();
  if (kind !== "artwork") byId("importer").close();
  document.activeElement.blur(); // what is half typed belongs to the present design
  try {
    if (kind === "artwork" && files.length > 1) throw new Error(ONE_FILE);
    const messages = await fileMessages(files, start.most_file_bytes[kind]);
    if (kind === "design") open(await ask("open", messages.at(-1)));
    else if (kind === "artwork") await importer.open(messages[0]);
    else await addMeasurement(messages);
  } catch (error) {
    notify(error.message);
  }
}

const kindOf = ({ name }, otherwise) =>
  Object.keys(ENDINGS).find((kind) => ENDINGS[kind].test(name)) ?? otherwise;

async function takeEach(files, otherwise) {
  for (const kind of ["design", "artwork", "measured"]) {
    await take(files.filter((file) => kindOf(file, otherwise) === kind), kind);
  }
}

function wireFiles() {
  for (const [opener, kind] of [["open", "design"], ["measure", "measured"]]) {
    const picker = byId(`${kind}-file`);
    byId(opener).onclick = () => picker.click();
    picker.onchange = () => takeEach([...picker.files], kind).then(() => (picker.value = ""));
  }
  const dropping = (on) => (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    document.body.classList.toggle("dropping", on);
  };
  document.ondragover = dropping(true);
  document.ondragleave = dropping(false);
  document.ondrop = async (event) => {
    dropping(false)(event);
    await takeEach([...event.dataTransfer.files], "measured");
  };
}

function wireNeed() {
  byId("find").onclick = async () => {
    const spec = await need.spec();
    if (!spec) return;
    open(spec);
    jobs.meetNewSpec();
  };
  byId("need").onkeydown = ({ key, target }) => {
    if (key === "Enter" && target.matches("input")) byId("find").click();
  };
}

function wireCurrent() {
  byId("current-options").onsubmit = (event) => {
    event.preventDefault();
    jobs.solveCurrent();
  };
  byId("hide-current").onclick = () => showCurrent(null);
  plot.onPick((ghz) => {
    if (jobs.isBusy()) return;
    byId("current-at").value = ghz;
    if (showsCurrent()) jobs.solveCurrent();
  });
}

function solveImported(opened) {
  open(opened);
  imported.keep(opened);
  jobs.checkInFullWave();
}

function wireTemplates() {
  const menu = byId("template");
  for (const [name, { about }] of Object.entries(start.templates)) {
    menu.add(new Option(`${name}: ${about}`, name));
  }
  menu.onchange = () => {
    dismiss();
    open(start.templates[menu.value]);
    menu.value = "";
  };
}

function wireButtons() {
  byId("undo").onclick = () => store.travel(-1);
  byId("redo").onclick = () => store.travel(1);
  byId("search").onclick = jobs.meetSpec;
  byId("full-wave").onclick = jobs.checkInFullWave;
  byId("unmeasure").onclick = removeMeasurement;
  byId("measured-options").onchange = compareSoon;
  byId("get-design").onclick = jobs.downloadDesign;
  byId("get-package").onclick = () => jobs.downloadBuild("fab-package");
  byId("get-all").onclick = () => jobs.downloadBuild("all-files");
  document.onpointerdown = (event) => plot.holdScale(event.target.type === "range");
  document.onpointerup = document.onpointercancel = () => plot.holdScale(false);
  document.onkeydown = (event) => {
    const typing = event.target.matches("textarea, input[type=text]");
    const undo = (event.ctrlKey || event.metaKey) && event.key.toLowerCase() === "z";
    if (!undo || typing || jobs.isBusy()) return;
    event.preventDefault();
    store.travel(event.shiftKey ? 1 : -1);
  };
}

store.listen((change) => {
  if (change === "replaced") form.rebuild();
  if (change === "edited") dismiss(); // a notice is about the design as it was
  if (change !== "committed") return follow();
  byId("undo").disabled = !store.canUndo();
  byId("redo").disabled = !store.canRedo();
  document.title = `${store.design.name ?? "design"} · layoutgen`;
});
form.describe(start.form);
wireFiles();
wireTemplates();
wireButtons();
wireNeed();
wireCurrent();
importer.prepare(start.laminates, solveImported);
store.begin(start.run, start.opened);

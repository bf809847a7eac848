// The design being edited, laid out like its file, and its history.
// A path is a list of keys, such as ["spec", 0, "band", 1].

const MOST_STEPS = 200;
const steps = [];
let at = -1;
let storageKey;
let original = {};
const listeners = [];

export let design = {};

export const snapshot = () => JSON.stringify(design);
export const canUndo = () => at > 0;
export const canRedo = () => at < steps.length - 1;

/** `listener(change)` hears "edited", "replaced" (the form must be rebuilt) and "committed". */
export const listen = (listener) => listeners.push(listener);
export const tell = (change) => listeners.forEach((listener) => listener(change));

export const get = (path) => path.reduce((part, key) => part?.[key], design);

/** `undefined` removes the key. Call `tell` when the edit is whole. */
export function put(path, value) {
  const key = path.at(-1);
  if (value === undefined) delete get(path.slice(0, -1))?.[key];
  else path.slice(0, -1).reduce((part, name) => (part[name] ??= {}), design)[key] = value;
}

/** Ends a step that Undo takes back, such as one whole drag. */
export function commit() {
  if (snapshot() === steps[at]) return;
  steps.splice(at + 1, Infinity, snapshot());
  if (steps.length > MOST_STEPS) steps.shift();
  at = steps.length - 1;
  remember();
}

export function travel(count) {
  at = Math.min(Math.max(at + count, 0), steps.length - 1);
  design = JSON.parse(steps[at]);
  remember();
  tell("replaced");
}

/** With `amending` it takes the present step's place, so that Undo passes over that. */
export function open({ document, text }, amending = false) {
  if (amending) steps.splice(at--);
  design = structuredClone(document);
  original = { text, snapshot: snapshot() };
  commit();
  tell("replaced");
}

/** The file as a command wrote it, comments included, while the design is still that one. */
export const originalText = () => (snapshot() === original.snapshot ? original.text : null);

/** Starts from `opened`, or from this tab's own design if it was only reloaded. */
export function begin(run, opened) {
  storageKey = `layoutgen ${run}`;
  const kept = withStorage((storage) => storage.getItem(storageKey));
  open(kept && kept !== JSON.stringify(opened.document) ? { document: JSON.parse(kept) } : opened);
}

/** Beside the design, for as long as the tab lives. */
export const keep = (name, value) =>
  withStorage((storage) => storage.setItem(`layoutgen ${name}`, JSON.stringify(value)));
export const recall = (name) =>
  withStorage((storage) => JSON.parse(storage.getItem(`layoutgen ${name}`)));

function remember() {
  withStorage((storage) => storage.setItem(storageKey, steps[at]));
  tell("committed");
}

function withStorage(use) {
  try {
    return use(sessionStorage);
  } catch {
    return null; // It is full or switched off, and the page works without it.
  }
}

// What an import said of its copper. It stays with that copper through edits, Undo and a reload.

import * as store from "./store.js";

const records = new Map(store.recall("imports") ?? []);
const key = () => JSON.stringify(store.design.profile);

export function keep({ findings, heading, document }) {
  records.set(key(), { findings, heading, substrate: document.substrate });
  store.keep("imports", [...records]);
}

export const isImported = () => records.has(key());

/** The comments that open its design file. */
export const heading = () => records.get(key())?.heading ?? "";

/** Without those on a value of the laminate that has been set since. */
export function findings() {
  const { findings = [], substrate } = records.get(key()) ?? {};
  const isSet = ([table, name]) =>
    table === "substrate" && name && store.get([table, name]) !== substrate[name];
  return findings.filter(({ field }) => !isSet(field.split(".")));
}

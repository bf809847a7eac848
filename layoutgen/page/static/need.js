// The newcomer's way in: what to pass, what to stop and how large a board become a spec.

import { ask, Refusal } from "./api.js";
import { byId, dismiss, element, sentence } from "./dom.js";
import * as store from "./store.js";

// The server names a field by the flag that `layoutgen design` has for it, or by its key.
const PLACES = [
  [/--pass/, "pass"],
  [/--stop/, "stop"],
  [/--harmonics/, "harmonics"],
  [/rejection/, "rejection"],
  [/insertion.loss/, "loss"],
  [/max.board/, "board"],
];
const field = (name) => byId(`need-${name}`);

/** The design to search from, or nothing if what was typed is refused. */
export async function spec() {
  dismiss();
  byId("need").querySelector(".refused")?.remove();
  try {
    return await ask("spec", {
      document: store.design,
      passes: field("pass").value,
      stops: field("stop").value,
      harmonics: Number(field("harmonics").value) || null,
      rejection: field("rejection").value,
      insertion_loss: field("loss").value,
      max_board: field("board").value,
    });
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    explain(error);
  }
}

export function showLaminate(values) {
  const { "substrate.preset": preset, "substrate.er": er, "substrate.thickness": mm } = values;
  const laminate = er ? `${preset ?? `er ${er}`}, ${Number(mm.toFixed(2))} mm` : "the substrate";
  const ohms = [...new Set([values["ports.impedance"] ?? 50].flat())].join(" and ");
  field("laminate").textContent = laminate + (ohms === "50" ? "" : `, between ports of ${ohms} Ω`);
}

function explain({ field: named, problem, message }) {
  const name = PLACES.find(([pattern]) => pattern.test(named))?.[1];
  const plain = name || /^(spec|limits)/.test(named);
  const text = plain ? sentence(problem.replaceAll("--pass ", "")) : message;
  const note = element("p", { className: "refused", role: "alert" }, text);
  if (!name) return byId("find").before(note);
  field(name).closest(".control").append(note);
  field(name).focus();
}

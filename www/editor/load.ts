// When CodeMirror is fetched. The plain text stands in for it, so it need not hold up the first answer.

import { effect } from "@preact/signals";
import { outcome, phase } from "../state/run.js";

/** A first run that is still going after this long is not worth waiting for. */
const PATIENCE_MS = 5000;

const wanted = new Promise<unknown>((resolve) => {
  effect(() => {
    if (outcome.value || phase.value !== "running") setTimeout(resolve);
  });
  for (const event of ["pointerdown", "keydown"]) addEventListener(event, resolve, { once: true });
  setTimeout(resolve, PATIENCE_MS);
});

export function loadEditor() {
  return wanted.then(() => import("./view.js"));
}

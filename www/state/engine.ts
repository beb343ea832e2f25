// The engine in the page: workers for studies, and an instance of its own for links, files and charts.

import { pool, poolOf } from "../engine/browser.js";
import { type RunOptions, runJob } from "../engine/job.js";
import type { Pool } from "../engine/pool.js";
import type { Report, Study } from "../engine/types.js";
import * as wasm from "../wasm/tailrace.js";
import { workers } from "./options.js";

/** The engine without the Cargo feature `all-methods`, and compiled for size, not for speed. */
const starter = poolOf(new URL("../wasm/starter.wasm", import.meta.url));

/** A run that the starter has not finished by now begins again on the whole engine, once that has arrived. */
const STARTER_MS = 1000;

let hasWhole = false;
let started: Promise<unknown> | undefined;

export function poolFor({ question }: Study): Pool {
  return question.kind === "check" && !hasWhole ? starter : pool;
}

/** Only for calls that take no time. If a study is about to run, its module is used, which spares a download. */
export async function engine(study?: Study): Promise<typeof wasm> {
  if (study || !started) {
    const module = await (study ? poolFor(study) : starter).load();
    started ??= wasm.default({ module_or_path: module });
  }
  await started;
  return wasm;
}

/** Runs any study on the workers. Several may run at once, and none touches what the page shows. */
export async function compute(study: Study, options: RunOptions = {}): Promise<Report> {
  // Whoever gets a report or an estimate may draw its charts at once.
  await engine(study);
  const runOn = (chosen: Pool, signal = options.signal) =>
    runJob(chosen, JSON.stringify(study), { workers, ...options, signal });
  if (poolFor(study) === pool) return runOn(pool);
  const first = new AbortController();
  const leave = () => first.abort(options.signal?.reason);
  options.signal?.throwIfAborted();
  options.signal?.addEventListener("abort", leave);
  const upgrade = () => {
    hasWhole = true;
    leave();
  };
  const timer = setTimeout(() => pool.load().then(upgrade, () => {}), STARTER_MS);
  const attempt = runOn(starter, first.signal);
  await attempt.catch(() => {});
  clearTimeout(timer);
  options.signal?.removeEventListener("abort", leave);
  if (!first.signal.aborted || options.signal?.aborted) return attempt;
  // If it is stopped before it has caught up, the starter's estimate stands.
  return runOn(pool).catch((error) => (options.signal?.aborted ? attempt : Promise.reject(error)));
}

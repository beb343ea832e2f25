// The page's own instance of the engine, for calls that take no time: links, files and charts.

import { pool } from "../engine/browser.js";
import { type RunOptions, runJob } from "../engine/job.js";
import type { Report, Study } from "../engine/types.js";
import * as wasm from "../wasm/tailrace.js";
import { workers } from "./options.js";

let started: Promise<unknown> | undefined;

export async function engine(): Promise<typeof wasm> {
  const module = await pool.load();
  started ??= wasm.default({ module_or_path: module });
  await started;
  return wasm;
}

/** Runs any study on the workers. Several may run at once, and none touches what the page shows. */
export async function compute(study: Study, options: RunOptions = {}): Promise<Report> {
  // Whoever gets a report or an estimate may draw its charts at once.
  await engine();
  return runJob(pool, JSON.stringify(study), { workers, ...options });
}

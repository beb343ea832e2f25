// Running the study in the editors, and what came of it.

import { batch, computed, signal } from "@preact/signals";
import { diagnosticsOf } from "../engine/failure.js";
import type { Progress } from "../engine/job.js";
import type { Diagnostic, Report, Study } from "../engine/types.js";
import { compute, engine } from "./engine.js";
import { essence, study } from "./study.js";

interface Outcome {
  study: Study;
  report?: Report;
  /** Why there is no report. */
  failure?: Diagnostic[];
  /** How long it took. An estimate that is still improving has none. */
  seconds?: number;
  stopped?: boolean;
}

/** A study that answers within this many seconds is run again whenever a constant moves. */
const CHEAP_SECONDS = 1.5;
/** A run that a slider has overtaken gets this long to finish, which keeps its workers warm. */
const GRACE_MS = 400;

export const outcome = signal<Outcome | undefined>(undefined);
export const pinned = signal<{ study: Study; report: Report } | undefined>(undefined);

/** Set while a study runs. The page opens running, since it runs whatever it opens. */
export const progress = signal<Progress | undefined>({ stage: "Loading the engine", done: undefined });

export const currentEssence = computed(() => essence(study.value));
export const stale = computed(() => !!outcome.value && essence(outcome.value.study) !== currentEssence.value);

export const phase = computed(() => {
  if (progress.value) return "running";
  const { report, failure } = outcome.value ?? {};
  if (failure || (report?.results.length && report.results.every((result) => result.error))) return "error";
  return report ? "done" : "idle";
});

let active: AbortController | undefined;
let lastAsked = "";
let cheap = true;
let overtaken: ReturnType<typeof setTimeout> | undefined;

function abandon() {
  clearTimeout(overtaken);
  overtaken = undefined;
  active?.abort();
  active = undefined;
}

/** Ends any run and shows `next` in place of the answer. */
export function reset(next?: Outcome) {
  abandon();
  [lastAsked, cheap] = ["", true];
  batch(() => {
    outcome.value = next;
    progress.value = undefined;
  });
}

export async function run() {
  abandon();
  const controller = new AbortController();
  const asked = study.value;
  const isActive = () => active === controller && !controller.signal.aborted;
  active = controller;
  lastAsked = essence(asked);
  progress.value = { stage: progress.value?.stage ?? "Starting", done: undefined };

  let start = performance.now();
  const result: Outcome = { study: asked };
  try {
    // The download is no part of what the study costs.
    await Promise.race([engine(asked), new Promise((stop) => controller.signal.addEventListener("abort", stop))]);
    controller.signal.throwIfAborted();
    start = performance.now();
    result.report = await compute(asked, {
      charts: true,
      signal: controller.signal,
      onProgress(now) {
        if (isActive()) progress.value = now;
      },
      onEstimate(report) {
        if (isActive()) outcome.value = { study: asked, report };
      },
    });
  } catch (error) {
    if (!controller.signal.aborted) result.failure = diagnosticsOf(error);
  }
  if (active !== controller) return;
  active = undefined;
  const seconds = (performance.now() - start) / 1000;
  const stopped = controller.signal.aborted;
  cheap = !stopped && seconds < CHEAP_SECONDS;
  batch(() => {
    outcome.value = { ...result, seconds, stopped };
    if (overtaken) run();
    else progress.value = undefined;
  });
}

export function stop() {
  clearTimeout(overtaken);
  overtaken = undefined;
  active?.abort();
}

/** Runs the study, unless it is the one that last ran. A slider does this when it is let go. */
export function rerun() {
  if (lastAsked === currentEssence.value) return;
  if (active) overtaken ??= setTimeout(run, GRACE_MS);
  else run();
}

/** Follows a slider as it moves, or a constant's field, if the last answer came quickly enough. */
export function rerunIfCheap() {
  if (cheap) rerun();
}

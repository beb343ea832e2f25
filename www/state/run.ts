// Running the study in the editors, and what came of it.

import { batch, computed, signal } from "@preact/signals";
import { diagnosticsOf } from "../engine/failure.js";
import type { Progress } from "../engine/job.js";
import type { Diagnostic, NextStep, Question, Report, Study } from "../engine/types.js";
import { compute, engine } from "./engine.js";
import { HEAVY_MS, markHeavy } from "./heavy.js";
import { askInstead, essence, study, work } from "./study.js";

interface Outcome {
  study: Study;
  report?: Report;
  /** Why there is no report. */
  failure?: Diagnostic[];
  /** How long it took. An estimate that is still improving has none. */
  seconds?: number;
  stopped?: boolean;
  /** It was opened but not run, because it took long the last time. */
  held?: boolean;
}

/** A study that answers within this many seconds is run again whenever a constant moves. */
const CHEAP_SECONDS = 1.5;
/** A run that a slider has overtaken gets this long to finish, which keeps its workers warm. */
const GRACE_MS = 400;

export const outcome = signal<Outcome | undefined>(undefined);
export const pinned = signal<{ study: Study; report: Report } | undefined>(undefined);

/** The report that could not answer, while the question that it led to is shown. */
export const earlier = signal<Report | undefined>(undefined);

/** Set while a study runs. The page opens running, since it runs whatever it opens. */
export const progress = signal<Progress | undefined>({ stage: "Loading the engine", done: undefined });

export const currentEssence = computed(() => essence(study.value));
export const stale = computed(() => !!outcome.value && essence(outcome.value.study) !== currentEssence.value);

export const phase = computed(() => {
  if (progress.value) return "running";
  const { report, failure, stopped } = outcome.value ?? {};
  // What Stop left unfinished has not failed.
  if (failure || (!stopped && report?.results.length && report.results.every(({ error }) => error))) return "error";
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
    earlier.value = undefined;
    progress.value = undefined;
  });
}

export const run = () => runAfter(undefined);

export function takeStep({ question }: NextStep, from?: Report) {
  askInstead(JSON.parse(question) as Question);
  runAfter(from);
}

async function runAfter(report: Report | undefined) {
  abandon();
  earlier.value = report;
  const controller = new AbortController();
  const asked = study.value;
  const isActive = () => active === controller && !controller.signal.aborted;
  active = controller;
  lastAsked = essence(asked);
  progress.value = { stage: progress.value?.stage ?? "Starting", done: undefined };

  let start = performance.now();
  let slow: ReturnType<typeof setTimeout> | undefined;
  let heavy = false;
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
        // Timed from the first sign of work, since starting the workers can be slow for any study.
        slow ??= setTimeout(() => {
          heavy = true;
          markHeavy(asked, true);
        }, HEAVY_MS);
      },
      onEstimate(report) {
        if (isActive()) outcome.value = { study: asked, report };
      },
    });
  } catch (error) {
    if (!controller.signal.aborted) result.failure = diagnosticsOf(error);
  }
  clearTimeout(slow);
  if (active !== controller) return;
  active = undefined;
  const seconds = (performance.now() - start) / 1000;
  const stopped = controller.signal.aborted;
  if (!stopped) markHeavy(asked, heavy);
  cheap = !stopped && seconds < CHEAP_SECONDS;
  batch(() => {
    outcome.value = { ...result, seconds, stopped };
    const step = result.report?.next?.find(({ automatic }) => automatic);
    if (overtaken) run();
    // An exercise chooses its own question.
    else if (step && !stopped && !stale.value && !work.value.lesson) takeStep(step, result.report);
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

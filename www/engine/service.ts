// The inside of a worker: it holds one instance of the engine and answers calls in order.

import * as wasm from "../wasm/tailrace.js";
import type { Diagnostic } from "./types.js";

export type Request = { module: WebAssembly.Module } | { method: keyof Methods; args: unknown[] };

export type Reply =
  | { value: unknown; memory: number }
  /** After a `fatal` failure the instance cannot be trusted, and the worker must go. */
  | { diagnostics: Diagnostic[]; fatal: boolean }
  | { stage: string; done: number | undefined };

const PROGRESS_INTERVAL_MS = 60;

let send: (reply: Reply) => void;
let job: wasm.Job | undefined;
let lastProgress = 0;
let panic: string | undefined;

function openJob(): wasm.Job {
  if (!job) throw new Error("no job is open");
  return job;
}

function progress(stage: string, done: number | undefined) {
  const now = performance.now();
  if (now - lastProgress < PROGRESS_INTERVAL_MS) return;
  lastProgress = now;
  send({ stage, done });
}

const { default: init, initSync: _, Job, ...functions } = wasm;

/** Every function that `src/wasm.rs` exports, and the methods of this worker's job. */
const methods = {
  ...functions,
  open(study: string, charts: boolean, copies: number) {
    job = new Job(study, charts, copies);
  },
  plan: () => openJob().plan(),
  run: (task: Uint8Array) => openJob().run(task, progress),
  accept: (output: Uint8Array) => openJob().accept(output),
  report: () => openJob().report(),
  close() {
    job?.free();
    job = undefined;
  },
};

export type Methods = typeof methods;

/** A failed allocation and a panic both reach JavaScript as a bare trap, but only a panic logs its cause. */
function crash(error: unknown): Diagnostic {
  const text = panic ?? (error instanceof Error ? error.message : String(error));
  if (/capacity overflow|out of memory|allocation/i.test(text) || (!panic && /unreachable/.test(text))) {
    return {
      message: "this study ran out of memory",
      hint: "WebAssembly has 4 GB at most: make the model smaller, simulate it, or use the command line",
    };
  }
  return { message: `the engine stopped unexpectedly: ${text}`, hint: "this is a bug in Tailrace, not in your model" };
}

/** Returns the handler of this worker's messages. The first message brings the compiled module. */
export function serve(post: (reply: Reply) => void): (request: Request) => Promise<void> {
  send = post;
  const log = console.error;
  console.error = (cause) => {
    panic = String(cause);
    log(cause);
  };
  let ready: Promise<wasm.InitOutput>;
  return async (request) => {
    if ("module" in request) {
      ready = init({ module_or_path: request.module });
      return;
    }
    try {
      const { memory } = await ready;
      const value = Reflect.apply(methods[request.method], undefined, request.args);
      post({ value, memory: memory.buffer.byteLength });
    } catch (error) {
      if (error instanceof Object && "diagnostics" in error)
        post({ ...(error as { diagnostics: Diagnostic[] }), fatal: false });
      else post({ diagnostics: [crash(error)], fatal: true });
    }
  };
}

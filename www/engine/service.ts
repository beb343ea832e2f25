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
const GIBIBYTE = 2 ** 30;

let send: (reply: Reply) => void;
let job: wasm.Job | undefined;
let lastProgress = 0;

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

/** A failed allocation and a panic both reach JavaScript as a bare trap, so the memory in use must tell. */
function crash(error: unknown, memory: number): Diagnostic {
  if (memory > GIBIBYTE) {
    return {
      message: "this study ran out of memory",
      hint: "a browser gives it 4 GB at most: make the model smaller, simulate it, or use the command line",
    };
  }
  return {
    message: `the engine stopped unexpectedly (${error instanceof Error ? error.message : error})`,
    hint: "the model may be too big for the memory there is; if it is small, this is a bug in Tailrace",
  };
}

/** Returns the handler of this worker's messages. The first message brings the compiled module. */
export function serve(post: (reply: Reply) => void): (request: Request) => Promise<void> {
  send = post;
  let ready: Promise<wasm.InitOutput>;
  return async (request) => {
    if ("module" in request) {
      ready = init({ module_or_path: request.module });
      return;
    }
    let memory: WebAssembly.Memory | undefined;
    try {
      ({ memory } = await ready);
      const value = Reflect.apply(methods[request.method], undefined, request.args);
      post({ value, memory: memory.buffer.byteLength });
    } catch (error) {
      if (error instanceof Object && "diagnostics" in error)
        post({ ...(error as { diagnostics: Diagnostic[] }), fatal: false });
      else post({ diagnostics: [crash(error, memory?.buffer.byteLength ?? 0)], fatal: true });
    }
  };
}

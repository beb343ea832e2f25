// The npm package, for Node.

import { readFile } from "node:fs/promises";
import { availableParallelism } from "node:os";
import { Worker } from "node:worker_threads";
import { library } from "./library.js";
import { Pool } from "./pool.js";

export { TailraceError } from "./failure.js";

const pool = new Pool({
  cores: availableParallelism(),
  compile: async () => WebAssembly.compile(await readFile(new URL("../wasm/tailrace_bg.wasm", import.meta.url))),
  spawn(receive, died) {
    // The caller's own flags, such as --input-type, could keep the thread from starting.
    const worker = new Worker(new URL("./node-worker.js", import.meta.url), { execArgv: [] });
    worker.on("message", receive).on("error", died).on("exit", died);
    return {
      post: (request) => worker.postMessage(request),
      terminate: () => void worker.terminate(),
      hold: (busy) => (busy ? worker.ref() : worker.unref()),
    };
  },
});

export const { run, encodeLink, decodeLink } = library(pool);

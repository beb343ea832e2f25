// The pool of a web page.

import { TailraceError } from "./failure.js";
import { Pool } from "./pool.js";
import type { Platform } from "./remote.js";

async function compile(address: URL): Promise<WebAssembly.Module> {
  try {
    const response = await fetch(address);
    if (!response.ok) throw new Error(`status ${response.status}`);
    // Streaming needs the right content type, which not every host sends.
    const streams = response.headers.get("content-type") === "application/wasm";
    return await (streams ? WebAssembly.compileStreaming(response) : WebAssembly.compile(await response.arrayBuffer()));
  } catch (error) {
    const message = `the engine could not be loaded (${error instanceof Error ? error.message : error})`;
    throw new TailraceError([{ message, hint: "check the connection, and that the browser is up to date" }]);
  }
}

const spawn: Platform["spawn"] = (receive, died) => {
  const worker = new Worker(new URL("./worker.js", import.meta.url), { type: "module" });
  worker.addEventListener("message", ({ data }) => {
    if ("lock" in data) navigator.locks.request(data.lock, died);
    else receive(data);
  });
  worker.addEventListener("error", died);
  worker.addEventListener("messageerror", died);
  return { post: (request) => worker.postMessage(request), terminate: () => worker.terminate() };
};

/** Nothing is fetched until the pool is first used. */
export function poolOf(module: URL): Pool {
  return new Pool({ cores: globalThis.navigator?.hardwareConcurrency ?? 2, compile: () => compile(module), spawn });
}

export const pool = poolOf(new URL("../wasm/tailrace_bg.wasm", import.meta.url));

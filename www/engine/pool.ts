// Workers that stay warm between jobs.

import { type Call, type Platform, Remote } from "./remote.js";

/** A worker that has grown past this is ended, since only that gives its memory back. */
const MOST_IDLE_MEMORY = 256 * 2 ** 20;
const MOST_WORKERS = 16;

export class Pool {
  /** How many workers run a job's chunks, unless the job says otherwise. */
  readonly size: number;
  private readonly platform: Platform;
  private module: Promise<WebAssembly.Module> | undefined;
  private idle: Remote[] = [];

  constructor(platform: Platform) {
    this.platform = platform;
    this.size = Math.min(Math.max(platform.cores, 1), MOST_WORKERS);
  }

  /** Fetches and compiles the engine once. A failed download is tried again next time. */
  load(): Promise<WebAssembly.Module> {
    this.module ??= this.platform.compile().catch((error) => {
      this.module = undefined;
      throw error;
    });
    return this.module;
  }

  take(module: WebAssembly.Module): Remote {
    this.idle = this.idle.filter((worker) => worker.alive);
    return this.idle.pop() ?? new Remote(this.platform, module);
  }

  /** Takes a worker back. One that is still computing is ended. */
  give(worker: Remote) {
    if (worker.busy || worker.memory > MOST_IDLE_MEMORY || this.idle.length > this.size + 2) return worker.end();
    worker.onProgress = () => {};
    worker.call("close").catch(() => worker.end());
    this.idle.push(worker);
  }

  /** A queue of short calls with a worker of its own, which is replaced if it dies or overruns. */
  desk(patienceMs = 60_000): Call {
    let worker: Remote | undefined;
    return async (method, ...args) => {
      const module = await this.load();
      if (!worker?.alive) worker = new Remote(this.platform, module);
      const asked = worker;
      const timer = setTimeout(() => asked.end(new Error("the engine took too long to answer")), patienceMs);
      return asked.call(method, ...args).finally(() => clearTimeout(timer));
    };
  }
}

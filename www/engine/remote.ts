// The outside of a worker: its methods as promises.

import { TailraceError } from "./failure.js";
import type { Methods, Reply, Request } from "./service.js";

export interface Thread {
  post(request: Request): void;
  terminate(): void;
  /** Whether the thread should keep the process alive, where that applies. */
  hold?(busy: boolean): void;
}

/** What differs between a browser and Node. */
export interface Platform {
  cores: number;
  compile(): Promise<WebAssembly.Module>;
  spawn(receive: (reply: Reply) => void, died: () => void): Thread;
}

export type Call = <Name extends keyof Methods>(
  method: Name,
  ...args: Parameters<Methods[Name]>
) => Promise<ReturnType<Methods[Name]>>;

const DIED = {
  message: "a worker stopped before it had finished",
  hint: "the browser may have run short of memory; run it again, or try a smaller model",
};

export class Remote {
  /** The size of the worker's wasm memory, which never shrinks. */
  memory = 0;
  onProgress: (stage: string, done: number | undefined) => void = () => {};
  private readonly thread: Thread;
  private readonly waiting: { resolve(value: never): void; reject(error: unknown): void }[] = [];
  private ended: Error | undefined;

  constructor(platform: Platform, module: WebAssembly.Module) {
    this.thread = platform.spawn(
      (reply) => this.receive(reply),
      () => this.end(new TailraceError([DIED])),
    );
    this.thread.post({ module });
    this.thread.hold?.(false);
  }

  get alive(): boolean {
    return !this.ended;
  }

  get busy(): boolean {
    return this.waiting.length > 0;
  }

  readonly call: Call = (method, ...args) =>
    new Promise((resolve, reject) => {
      if (this.ended) return reject(this.ended);
      this.thread.post({ method, args });
      this.waiting.push({ resolve, reject });
      this.thread.hold?.(true);
    });

  /** Ends the worker at once. Its open calls, and any later ones, fail with `reason`. */
  end(reason: Error = new Error("the worker was stopped")) {
    if (this.ended) return;
    this.ended = reason;
    this.thread.terminate();
    for (const { reject } of this.waiting.splice(0)) reject(reason);
  }

  private receive(reply: Reply) {
    if (this.ended) return;
    if ("stage" in reply) return this.onProgress(reply.stage, reply.done);
    if ("diagnostics" in reply) {
      const error = new TailraceError(reply.diagnostics);
      if (reply.fatal) this.end(error);
      else this.waiting.shift()?.reject(error);
    } else {
      this.memory = reply.memory;
      this.waiting.shift()?.resolve(reply.value as never);
    }
    this.thread.hold?.(this.busy);
  }
}

// Runs a study on the pool. One worker plans, accepts and reports; the others run chunks.

import type { Pool } from "./pool.js";
import type { Remote } from "./remote.js";
import type { Report } from "./types.js";

export interface Progress {
  stage: string;
  /** The share of this stage that is done, where it is known. */
  done: number | undefined;
}

export interface RunOptions {
  /** Whether to compute the data of the charts. False if not given. */
  charts?: boolean;
  /** How many workers run chunks: one for each core if not given. It never changes the digits. */
  workers?: number;
  /** Stops the work at once. The run then gives its estimate so far, or rejects if there is none. */
  signal?: AbortSignal;
  onProgress?: (progress: Progress) => void;
  /** Receives the estimate so far, a few times a second at most. */
  onEstimate?: (report: Report) => void;
}

const ESTIMATE_INTERVAL_MS = 250;
/** How long Stop waits for a last merge before it settles for the one before. */
const LAST_MERGE_MS = 300;
const STOPPED = "Stopped early: this is the estimate from the work done so far.";

class Job {
  private readonly coordinator: Remote;
  private readonly runners: Remote[] = [];
  private readonly workers: number;
  private estimate: Report | null = null;
  private nextEstimateAt = performance.now() + ESTIMATE_INTERVAL_MS;
  private over = false;

  constructor(
    private readonly pool: Pool,
    private readonly module: WebAssembly.Module,
    private readonly study: string,
    private readonly options: RunOptions,
  ) {
    this.workers = Math.max(1, Math.floor(options.workers || pool.size));
    this.coordinator = pool.take(module);
  }

  async complete(): Promise<Report> {
    await this.open(this.coordinator);
    for (;;) {
      this.ensureRunning();
      const tasks = await this.coordinator.call("plan");
      this.ensureRunning();
      if (!tasks.length) break;
      await this.round(tasks);
    }
    const report = await this.coordinator.call("report");
    if (!report) throw new Error("the study asks for nothing");
    return report;
  }

  async estimateSoFar(): Promise<Report | null> {
    this.releaseRunners();
    const late = new Promise<null>((resolve) => setTimeout(resolve, LAST_MERGE_MS, null));
    const last = this.coordinator.call("report").catch(() => null);
    const report = (await Promise.race([last, late])) ?? this.estimate;
    return report && { ...report, warnings: [STOPPED, ...report.warnings] };
  }

  release() {
    this.releaseRunners();
    this.pool.give(this.coordinator);
  }

  private releaseRunners() {
    this.over = true;
    // In reverse, so that the next job gives each worker the part for which its code is warm.
    for (const runner of this.runners.splice(0).reverse()) this.pool.give(runner);
  }

  /** Once the job is over its workers may be serving another, so nothing more may be sent to them. */
  private ensureRunning() {
    if (this.over) throw new Error("the job is over");
  }

  private open(worker: Remote) {
    return worker.call("open", this.study, this.options.charts ?? false, this.workers);
  }

  private async round(tasks: Uint8Array[]) {
    const outputs = new Map<number, Uint8Array>();
    const work: Promise<unknown>[] = [];
    const accepts: Promise<unknown>[] = [];
    const shares = new Map<Remote, number>();
    let [started, finished, accepted, stage] = [0, 0, 0, "Working"];

    const tell = () => {
      const partial = [...shares.values()].reduce((sum, share) => sum + share, 0);
      const known = tasks.length > 1 || shares.size > 0;
      this.options.onProgress?.({ stage, done: known ? (finished + partial) / tasks.length : undefined });
    };

    const lane = async (runner: Remote) => {
      for (let task = tasks[started]; task; task = tasks[started]) {
        const index = started++;
        outputs.set(index, await runner.call("run", task));
        this.ensureRunning();
        finished++;
        shares.delete(runner);
        const merges = [];
        for (let next = outputs.get(accepted); next; next = outputs.get(accepted)) {
          outputs.delete(accepted++);
          merges.push(this.coordinator.call("accept", next));
        }
        // The lane does not wait for the coordinator; a failure there surfaces when the round ends.
        const merged = Promise.all(merges);
        merged.catch(() => {});
        accepts.push(merged);
        tell();
        this.offerEstimate();
      }
    };

    while (this.runners.length < Math.min(this.workers, tasks.length)) {
      const runner = this.pool.take(this.module);
      this.runners.push(runner);
      work.push(this.open(runner));
    }
    for (const runner of this.runners) {
      runner.onProgress = (name, done) => {
        stage = name;
        if (done === undefined) shares.delete(runner);
        else shares.set(runner, done);
        tell();
      };
    }
    // With chunks to spare each worker has a second one queued, so a busy page never leaves it idle.
    const depth = tasks.length >= 8 * this.runners.length ? 2 : 1;
    for (let queued = 0; queued < depth; queued++) work.push(...this.runners.map(lane));
    await Promise.all(work);
    await Promise.all(accepts);
  }

  private async offerEstimate() {
    const start = performance.now();
    if (!this.options.onEstimate || start < this.nextEstimateAt) return;
    this.nextEstimateAt = Number.POSITIVE_INFINITY;
    const report = await this.coordinator.call("report").catch(() => null);
    // Merging may take a tenth of one core at most.
    const now = performance.now();
    this.nextEstimateAt = now + Math.max(ESTIMATE_INTERVAL_MS, 9 * (now - start));
    if (!report || this.over) return;
    this.estimate = report;
    this.options.onEstimate(report);
  }
}

export async function runJob(pool: Pool, study: string, options: RunOptions): Promise<Report> {
  const { signal } = options;
  signal?.throwIfAborted();
  let stop = () => {};
  const stopped = new Promise<null>((resolve) => {
    stop = () => resolve(null);
  });
  signal?.addEventListener("abort", stop);
  let job: Job | undefined;
  try {
    const module = await Promise.race([pool.load(), stopped]);
    job = module ? new Job(pool, module, study, options) : undefined;
    const report = job && ((await Promise.race([job.complete(), stopped])) ?? (await job.estimateSoFar()));
    if (!report) throw signal?.reason;
    return report;
  } finally {
    signal?.removeEventListener("abort", stop);
    job?.release();
  }
}

// The npm package's functions, on whichever pool the platform has.

import { type RunOptions, runJob } from "./job.js";
import type { Pool } from "./pool.js";
import type { Report, Study } from "./types.js";

export interface Library {
  /** Runs a study, given as an object or as JSON text. It rejects with a `TailraceError` if it cannot. */
  run(study: Study | string, options?: RunOptions): Promise<Report>;
  /** The fragment of a study's share link, to put after a playground's address and a `#`. */
  encodeLink(study: Study | string): Promise<string>;
  /** The study in a share link, or in its fragment. */
  decodeLink(link: string): Promise<Study>;
}

export function library(pool: Pool): Library {
  const desk = pool.desk();
  const json = (study: Study | string) => (typeof study === "string" ? study : JSON.stringify(study));
  return {
    run: (study, options = {}) => runJob(pool, json(study), options),
    encodeLink: (study) => desk("encodeLink", json(study)),
    decodeLink: (link) => desk("decodeLink", link),
  };
}

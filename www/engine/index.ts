// The npm package, for bundlers. The page is built on it too.

import { pool } from "./browser.js";
import { library } from "./library.js";

export { TailraceError } from "./failure.js";
export type { Progress, RunOptions } from "./job.js";
export type { Answer, Chart, Diagnostic, Question, Report, Study, Table } from "./types.js";

export const { run, encodeLink, decodeLink } = library(pool);

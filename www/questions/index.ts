// The five questions, in the order in which the page offers them.

import type { Kind } from "../state/study.js";
import { check } from "./Check.js";
import type { QuestionForm } from "./form.js";
import { restart } from "./Restart.js";
import { simulate } from "./Simulate.js";
import { tail } from "./Tail.js";
import { uncertainty } from "./Uncertainty.js";

export const questions: { [K in Kind]: QuestionForm<K> } = { check, simulate, tail, restart, uncertainty };

export const kinds = Object.keys(questions) as Kind[];

// The gallery's `uncertainty` questions.

import type { Example } from "./example.js";

export const uncertaintyExamples: Example[] = [];

// The gallery's `restart` questions.

import type { Example } from "./example.js";

export const restartExamples: Example[] = [];

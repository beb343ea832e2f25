// The gallery's `tail` questions.

import type { Example } from "./example.js";

export const tailExamples: Example[] = [];

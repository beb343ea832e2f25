// The gallery's `uncertainty` questions.

import diskArray from "../../models/disk_array.prism?raw";
import generalService from "../../models/general_service.prism?raw";
import mg1n from "../../models/mg1n_stages.prism?raw";
import thresholdQueue from "../../models/threshold_queue.prism?raw";
import type { Example } from "./example.js";

const queueLength = {
  kind: "uncertainty" as const,
  vary: [{ name: "theta", law: "uniform(0.22,0.78)" }],
  stationary: true,
  variables: ["n"],
};

/** The M/G/1/N queue, whose two service laws differ only in their constants. */
function breakdownQueue(constants: Record<string, string>): Pick<Example, "study" | "sliders"> {
  return {
    study: {
      version: 1,
      model: mg1n,
      constants,
      question: { ...queueLength, seenAfter: ["leave"] },
    },
    sliders: { N: [2, 40, 1], lambda: [0.1, 3, 0.05], r: [0.1, 3, 0.05], g: [0, 1, 0.05] },
  };
}

export const uncertaintyExamples: Example[] = [
  {
    id: "threshold-queue",
    title: "Which rate is worth measuring better?",
    story:
      "A server breaks down as it works, and nobody repairs it until three customers are waiting. " +
      "All four of its rates are estimates. Whose error reaches the long-run state of the queue?",
    tryThis: "Freeze the rates that do not matter. Then widen `mu` with its `sd` slider until it does.",
    study: {
      version: 1,
      model: thresholdQueue,
      question: {
        kind: "uncertainty",
        vary: [
          { name: "alpha", law: "normal(3,0.04)" },
          { name: "mu", law: "normal(7.3,0.02)" },
          { name: "beta", law: "normal(4,0.02)" },
          { name: "lambda", law: "normal(2,0.04)" },
        ],
        stationary: true,
        degree: 4,
        points: 6,
      },
    },
    sliders: { N: [3, 20, 1], q: [1, 5, 1] },
  },
  {
    id: "mg1n-erlang",
    title: "How often does the server break down?",
    story:
      "Before each service the server breaks down with a probability `theta` that is known only roughly. " +
      "A service has two exponential stages, one after the other, and the queue holds `N` customers.",
    tryThis: "The law of `theta` is flat, but no state's density is. Look at `n=4`, then drag `N`.",
    ...breakdownQueue({}),
  },
  {
    id: "mg1n-hyperexponential",
    title: "The same queue, with erratic service",
    story:
      "The queue with an uncertain breakdown probability `theta`, but now a service is either slow or quick: " +
      "exponential with rate `mu1` in a share `g` of cases, and with rate `mu2` otherwise.",
    tryThis: "Find the state whose density has a spike at one end. Its probability peaks within the range of `theta`.",
    ...breakdownQueue({ stages: "false", mu1: "1.5", mu2: "3" }),
  },
  {
    id: "mg1n-any-law",
    title: "The same queue, with any service law",
    story:
      "A service now takes a lognormal time with the mean `1/mu`, which exponential stages can only imitate. " +
      "The action `serve` is given that delay, and customers go on arriving while it runs.",
    tryThis: "Under Settings, change the delay to `serve=1/mu`, a fixed time with the same mean, and watch `n=0`.",
    study: {
      version: 1,
      model: generalService,
      question: { ...queueLength, seenAfter: ["serve", "repair"], delays: { serve: "lognormal(1/mu,1)" } },
    },
    sliders: { N: [2, 40, 1], lambda: [0.1, 3, 0.05], mu: [0.5, 8, 0.1], r: [0.1, 3, 0.05] },
  },
  {
    id: "disk-array-doubt",
    title: "How sure is the chance of losing data?",
    story:
      "Nobody knows a new disk's life to better than a factor of two, nor how long a replacement will really take. " +
      "The chance of losing data then spans decades, so it is expanded on a log scale.",
    tryThis: "The mean lies far above the median. Add a `parity` disk: does the doubt grow or shrink?",
    study: {
      version: 1,
      model: diskArray,
      question: {
        kind: "uncertainty",
        vary: [
          { name: "life", law: "lognormal(500000,200000)" },
          { name: "rebuild", law: "triangular(8,24,72)" },
        ],
        properties: 'P=? [F<=years*8760 "lost"]',
      },
      sampling: { runs: 10_000 },
    },
    sliders: { disks: [6, 40, 1], parity: [0, 5, 1], years: [1, 20, 1] },
  },
];

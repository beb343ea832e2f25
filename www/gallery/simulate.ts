// The gallery's `simulate` questions.

import buffer from "../../models/buffer.prism?raw";
import epidemic from "../../models/epidemic.prism?raw";
import type { Example } from "./example.js";

export const simulateExamples: Example[] = [
  {
    id: "epidemic",
    title: "Will the clinic be overwhelmed?",
    story:
      "One of 200 people falls ill. Many outbreaks die out at once, and some take off. " +
      "Each sampled path is one possible outbreak, and the answer is the share in which the beds run out.",
    tryThis:
      "Under Settings, ask for four times the paths. The interval only halves. Then choose Check for the exact value.",
    study: {
      version: 1,
      model: epidemic,
      question: { kind: "simulate", properties: 'P=? [F<=60 "overwhelmed"]' },
      sampling: { runs: 20_000 },
    },
    sliders: { people: [50, 500, 10], contact: [0.1, 1, 0.01], recover: [0.05, 1, 0.01], beds: [1, 100, 1] },
  },
  {
    id: "too-rare",
    title: "Too rare to see",
    story:
      "A hundred thousand paths of the router's buffer, and not one fills it. " +
      "That does not make the probability zero: all that sampling can say is that it is below the interval's upper end.",
    tryThis: "Lower `size` until the first hits appear. How small a probability can this many paths measure?",
    study: {
      version: 1,
      model: buffer,
      question: { kind: "simulate", properties: 'P=? [F<=T "full"]' },
      sampling: { runs: 100_000 },
    },
    sliders: { size: [1, 40, 1], arrive: [0.05, 1.5, 0.05], send: [0.1, 3, 0.1], T: [5, 100, 5] },
  },
];

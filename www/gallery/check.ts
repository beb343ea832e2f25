// The gallery's `check` questions.

import buffer from "../../models/buffer.prism?raw";
import diskArray from "../../models/disk_array.prism?raw";
import gambler from "../../models/gambler.prism?raw";
import tandem from "../../models/tandem2.prism?raw";
import template from "../../models/template.prism?raw";
import workshop from "../../models/workshop.prism?raw";
import type { Example } from "./example.js";

/** What a first visit opens on. */
export const firstExample: Example = {
  id: "buffer",
  title: "Will the buffer fill up?",
  story:
    "Packets reach a router at random, and it sends them on twice as fast as they come. " +
    "Only a long run of bad luck can fill its buffer. How unlikely is that in the next 60 milliseconds?",
  tryThis: "Drag `arrive` from 0.5 up to 1. Twice the traffic is far more than twice the risk.",
  study: {
    version: 1,
    model: buffer,
    question: { kind: "check", properties: 'P=? [F<=T "full"]', distribution: { of: "queue", time: "T" } },
  },
  sliders: { size: [1, 200, 1], arrive: [0.05, 1.5, 0.05], send: [0.1, 3, 0.1], T: [5, 300, 5] },
};

export const checkExamples: Example[] = [
  firstExample,
  {
    id: "disk-array",
    title: "Will the disks lose data?",
    story:
      "Ten disks survive any two failures, and a failed disk is replaced in a day. " +
      "Data is lost only if three are down together at some time in five years.",
    tryThis: "Which buys more: halving `rebuild`, or one more `parity` disk? Pin the answer and compare.",
    study: { version: 1, model: diskArray, question: { kind: "check", properties: 'P=? [F<=years*8760 "lost"]' } },
    sliders: { disks: [6, 40, 1], parity: [0, 5, 1], rebuild: [2, 168, 2], years: [1, 20, 1] },
  },
  {
    id: "workshop",
    title: "How big a repair crew?",
    story:
      "Eight machines wear out at random, and the workshop falls behind when fewer than six are running. " +
      "`crew` is given as the range `1:1:4`, so the question is answered once for each size of crew.",
    tryThis: "The second person helps a lot, and the fourth hardly at all. Does that change when `wear` doubles?",
    study: {
      version: 1,
      model: workshop,
      constants: { crew: "1:1:4" },
      question: { kind: "check", properties: '// The share of days spent behind, in the long run\nS=? ["behind"]' },
    },
    sliders: { machines: [6, 20, 1], needed: [1, 20, 1], wear: [0.01, 0.3, 0.01], mend: [0.1, 2, 0.1] },
  },
  {
    id: "gambler",
    title: "The gambler's ruin",
    story:
      "Red wins 48.6% of the time, which is nearly fair. A gambler with ten chips bets one at a time, " +
      "hoping to leave with twenty. This chain moves in steps rather than in continuous time.",
    tryThis: "Set `goal` to 200 and `start` to 100. It is still double or nothing, but is it still nearly fair?",
    study: {
      version: 1,
      model: gambler,
      question: {
        kind: "check",
        properties: 'P=? [F "rich"]\nR{"bets"}=? [F "rich" | "ruined"]',
        distribution: { of: "chips", time: "50" },
      },
    },
    sliders: { start: [1, 100, 1], goal: [2, 200, 1], win: [0.3, 0.7, 0.002] },
  },
  {
    id: "tandem",
    title: "Two queues in a row",
    story:
      "Customers pass through two servers, one after the other. Starting from one customer, " +
      "will fifty be waiting within 100 time units, before the system has emptied?",
    tryThis:
      "In the Poisson chart the answer comes from step counts far to the right of the usual ones. " +
      "Move the precision under it, and watch where the sum is cut.",
    study: { version: 1, model: tandem, question: { kind: "check", properties: 'P=? [!"empty" U<=100 "overflow"]' } },
  },
  {
    id: "template",
    title: "A model of your own",
    story:
      "The smallest useful model: one variable, and a command for each way in which it can change. Build on it, or paste over it.",
    tryThis:
      "Add a second machine with `module spare = machine [up=spare_up] endmodule`, and be down only when both are.",
    study: { version: 1, model: template, question: { kind: "check", properties: 'P=? [F<=10 "down"]\nS=? ["down"]' } },
  },
];

// The gallery's hybrid simulations.

import archive from "../../models/dedup_archive.prism?raw";
import store from "../../models/dedup_store.prism?raw";
import type { Example } from "./example.js";

export const hybridExamples: Example[] = [
  {
    id: "dedup-store",
    title: "Ten years without every minute",
    story:
      "The disks of a deduplicated store fail once in years, while its workload changes every minute. " +
      "Plain simulation would take ten million steps for each path. " +
      "Hybrid simulation finds the parts that nothing is watching, and solves them instead.",
    tryThis:
      "In the graph after the split, choose the state after `array#1`, a disk's failure. " +
      "The rebuild's rate reads `load`, so now the workload has to be simulated.",
    study: {
      version: 1,
      model: store,
      question: { kind: "simulate", method: "hybrid", properties: 'P=? [F<=87600 "data_loss"]' },
    },
    sliders: { disks: [3, 24, 1], max_refs: [2, 40, 1], max_load: [1, 12, 1], rebuild: [0.05, 1, 0.05] },
  },
  {
    id: "dedup-archive",
    title: "RAID 6, or a second copy?",
    story:
      "An archive with bursts of sector errors, weekly scrubbing, and chunks that many files share. " +
      "It has billions of states, too many to build, but between faults it falls into parts of a few hundred.",
    tryThis:
      "Set `copy_from` to 8, so that popular chunks have a second copy. " +
      "Then set `parity` to 2, for RAID 6. Which saves more files?",
    study: {
      version: 1,
      model: archive,
      question: {
        kind: "simulate",
        method: "hybrid",
        properties: 'P=? [F<=T "data_loss"]\nR{"files_lost"}=? [I=T]',
      },
      sampling: { runs: 5_000 },
    },
    sliders: { parity: [1, 2, 1], disks: [4, 24, 1], copy_from: [2, 25, 1], rebuild: [0.02, 0.5, 0.01] },
  },
];

// The gallery's guided simulations.

import tandem3 from "../../models/tandem3.prism?raw";
import clamp from "../../models/tandem3_clamp.map?raw";
import tandem3Reduced from "../../models/tandem3_reduced.prism?raw";
import tandem5Map from "../../models/tandem5.map?raw";
import tandem5 from "../../models/tandem5.prism?raw";
import tandem5Reduced from "../../models/tandem5_reduced.prism?raw";
import farmMap from "../../models/wind_farm.map?raw";
import farm from "../../models/wind_farm.prism?raw";
import farmReduced from "../../models/wind_farm_reduced.prism?raw";
import type { Study } from "../engine/types.js";
import type { Example } from "./example.js";

const OVERFLOW = 'P=? [!"empty" U<=100 "overflow"]';

function guided(model: string, reduced: string, map: string, properties: string, runs: number): Study {
  const question = { kind: "simulate", method: "guided", properties, guided: { reduced, map } } as const;
  return { version: 1, model, question, sampling: { runs } };
}

export const guidedExamples: Example[] = [
  {
    id: "wind-farm",
    title: "A wind farm in a long storm",
    story:
      "Storms break turbines and keep the repair boats in port. Will 20 of the 50 be down at once this month? " +
      "The farm has tens of millions of states. A model of 42, which only counts the broken turbines, steers every path.",
    tryThis:
      "Drag `spread` to 0, where the reduced model is exact and every path hits. " +
      "Then raise it: fewer paths hit, and the interval widens but still holds.",
    study: guided(farm, farmReduced, farmMap, 'P=? [F<=T "shortfall"]', 4_000),
    sliders: { lost: [2, 30, 1], T: [5, 90, 5], spread: [0, 0.6, 0.02], repair: [0.05, 0.5, 0.01] },
  },
  {
    id: "five-queues",
    title: "Five queues in a row",
    story:
      "Will fifty customers pile up in five queues within 100 time units? The chain has three million states. " +
      "A reduced model, where the later queues hold at most `R`, steers the paths to an answer within 1%.",
    tryThis: "Lower `R` to 2. The reduced chain shrinks sixteenfold, but it is a looser bound, so fewer paths hit.",
    study: guided(tandem5, tandem5Reduced, tandem5Map, OVERFLOW, 5_000),
    sliders: { R: [1, 6, 1], H: [10, 60, 1] },
  },
  {
    id: "wrong-map",
    title: "A reduction that cheats",
    story:
      "This map drops the customers that do not fit into the reduced queues, so the reduced model is too hopeful. " +
      "The check finds a state that shows it, and the answer loses its guarantee. The true value is 1.69e-12.",
    tryThis:
      "Move the excess upstream instead. Make the map `n3' = min(n3, R); n2' = min(n2+max(n3-R, 0), R); " +
      "n1' = n1+max(n2+max(n3-R, 0)-R, 0);` and run again.",
    study: guided(tandem3, tandem3Reduced, clamp, OVERFLOW, 4_000),
  },
];

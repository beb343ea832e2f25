// Small studies whose answers have closed forms.

import type { Study } from "../../www/engine/types.js";

/** One component that fails at the rate `speed`. */
export const COMPONENT = `ctmc
const double speed = 2;
module component
  failed : bool init false;
  [] !failed -> speed : (failed'=true);
endmodule
`;

export const FAILS = "P=? [F<=1 failed]";

/** The answer to FAILS. */
export const failsBy = (speed: number) => -Math.expm1(-speed);

export const checked: Study = {
  version: 1,
  title: "One component",
  model: COMPONENT,
  question: { kind: "check", properties: FAILS },
};

export function simulated(runs: number): Study {
  return { ...checked, question: { kind: "simulate", properties: FAILS }, sampling: { runs, seed: "7" } };
}

/** It would run for days. */
export const endless = simulated(1e12);

// Small studies whose answers have closed forms.

import assert from "node:assert/strict";
import type { Answer, Study } from "../../www/engine/types.js";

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

/** It would run for days. Wherever it is stopped, its interval is all but certain to hold. */
export const endless: Study = { ...simulated(1), sampling: { runs: 1e12, confidence: 1 - 1e-9 } };

export function assertIsEstimate({ guarantee, lower, upper }: Partial<Answer> = {}) {
  assert.equal(guarantee, "confidence");
  assert.ok(Number(lower) <= failsBy(2) && failsBy(2) <= Number(upper), `${lower} to ${upper}`);
}

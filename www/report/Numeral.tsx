// A number set in type, with a raised power of ten.

import type { Value } from "../engine/types.js";
import { type Written, write } from "./numbers.js";

/** The digits after the first `settled` are set lighter. */
export function Numeral({ digits, power, settled }: Written & { settled?: number }) {
  let cut = digits.length;
  if (settled !== undefined) {
    const first = digits.search(/[1-9]/);
    const significant = [...digits.matchAll(/\d/g)].filter(({ index }) => first >= 0 && index >= first);
    cut = significant[settled]?.index ?? cut;
  }
  return (
    <span class="numeral">
      {digits.slice(0, cut)}
      {cut < digits.length && (
        <span class="unsettled" title="The interval does not settle these digits">
          {digits.slice(cut)}
        </span>
      )}
      {power !== undefined && (
        <span class="power">
          {" × 10"}
          <span class="unseen">^</span>
          <sup>{String(power).replace("-", "−")}</sup>
        </span>
      )}
    </span>
  );
}

/** Any value of a report. `writer` decides the digits of a number. */
export function Shown({
  value,
  writer = write,
  settled,
}: {
  value: Value;
  writer?: (x: number) => Written;
  settled?: number;
}) {
  if (typeof value === "number") return <Numeral {...writer(value)} settled={settled} />;
  return <>{value === "inf" ? "∞" : value === "-inf" ? "−∞" : String(value)}</>;
}

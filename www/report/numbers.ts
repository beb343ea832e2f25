// Numbers as people read them. A bound is only ever rounded outwards, so what is shown still holds.

import type { Answer } from "../engine/types.js";
import { roundOutwards } from "../wasm/tailrace.js";

export interface Written {
  /** With its sign and its point. */
  digits: string;
  /** The power of ten that multiplies it, if any. */
  power?: number;
}

const MOST_VALUE_DIGITS = 8;
const USUAL_DIGITS = 6;

const exponentOf = (x: number) => Number(x.toExponential().split("e")[1]);
const rounded = (x: number, significant: number) => Number(x.toPrecision(significant));

/** `x` to so many significant digits. Trailing zeros stay only if `padded`. */
export function write(x: number, significant = USUAL_DIGITS, padded = false): Written {
  if (x === 0) return { digits: "0" };
  const near = rounded(x, significant);
  const power = exponentOf(near);
  const finish = (text: string) => text.replace("-", "−");
  if (power < -3 || power > 8) {
    const text = padded ? near.toExponential(significant - 1) : near.toExponential();
    return { digits: finish(text.split("e")[0] ?? ""), power };
  }
  const places = padded ? Math.max(significant - 1 - power, 0) : 0;
  // `toLocaleString` would take seconds over a large sweep.
  const plain = places ? near.toFixed(places) : String(near);
  return { digits: finish(plain.replace(/\d+/, (whole) => whole.replace(/\B(?=(\d{3})+$)/g, ","))) };
}

/** How many leading digits of the value its interval settles, if it has one. */
export function settledDigits({ value, lower, upper }: Answer): number | undefined {
  if (typeof value !== "number" || lower === undefined || upper === undefined) return undefined;
  if (typeof lower !== "number" || typeof upper !== "number") return 0;
  if (upper <= lower) return Number.POSITIVE_INFINITY;
  return Math.max(exponentOf(value || upper) - exponentOf(upper - lower), 0);
}

/** So many significant digits, or more if nearly 1 would read as 1. */
export function digitsFor(value: number, significant: number): number {
  return value !== 1 && rounded(value, significant) === 1 ? digitsFor(value, significant + 1) : significant;
}

/** The value with the settled digits and two more. */
export function writeValue(answer: Answer, value: number): Written {
  const settled = settledDigits(answer);
  const significant = settled === undefined ? USUAL_DIGITS : Math.min(settled + 2, MOST_VALUE_DIGITS);
  return write(value, digitsFor(value, significant), settled !== undefined && settled < MOST_VALUE_DIGITS);
}

/** A bound, with enough digits to tell it from the other. */
export function writeBound(answer: Answer, bound: number, side: -1 | 1): Written {
  const significant = Math.min(Math.max((settledDigits(answer) ?? 0) + 2, 3), 12);
  return write(roundOutwards(bound, significant, side), 17);
}

const SCALES = ["million", "billion", "trillion", "quadrillion"];

/** Such as "5.1 trillion", for a number that has a name. */
export function inWords(x: number): string | undefined {
  const near = rounded(x, 2);
  if (near < 1e6) return near.toLocaleString("en-US");
  const group = Math.floor(exponentOf(near) / 3);
  const scale = SCALES[group - 2];
  return scale && `${rounded(near / 1000 ** group, 2)} ${scale}`;
}

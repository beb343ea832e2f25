// The values that a constant's slider passes through, and the range that first sweeps it.

const MANTISSAS = [1, 1.2, 1.5, 1.8, 2, 2.5, 3, 3.5, 4, 5, 6, 7, 8, 9];

/** Drops the noise that decimal steps pick up. */
const tidy = (x: number) => Number(x.toPrecision(12));

export function evenStops([least, most, step]: [number, number, number]): number[] {
  return Array.from({ length: Math.round((most - least) / step) + 1 }, (_, index) => tidy(least + index * step));
}

/** Round numbers from a tenth of a positive value to ten times it. */
function geometricStops(value: number): number[] {
  const power = Math.floor(Math.log10(value));
  const all = [-1, 0, 1].flatMap((shift) => MANTISSAS.map((mantissa) => Number(`${mantissa}e${power + shift}`)));
  return all.filter((stop) => stop >= tidy(value / 10) && stop <= tidy(value * 10));
}

/** `probability` tells that the constant is likely to be one, and so must stay below 1. */
export function guessStops(value: number, whole: boolean, probability: boolean): number[] {
  if (whole) {
    const step = 10 ** Math.max(Math.floor(Math.log10(Math.abs(value) || 1)) - 2, 0);
    const reach = Math.max(Math.ceil(Math.abs(value) / step) * 2 * step, 10);
    return evenStops([value < 0 ? -reach : value > 0 ? step : 0, reach, step]);
  }
  if (value === 0 || (probability && value >= 0.05)) return evenStops([0, 1, 0.01]);
  if (value > 0) return geometricStops(value);
  return geometricStops(-value)
    .map((stop) => -stop)
    .reverse();
}

export function writeStop(stop: number): string {
  return stop !== 0 && Math.abs(stop) < 1e-3 ? stop.toExponential() : String(stop);
}

/** About ten values around this one, as `first:step:last`. */
export function sweepAround(value: number, whole: boolean): string {
  if (whole) {
    const step = Math.max(Math.round(Math.abs(value) / 10), 1);
    const first = value > 0 ? Math.max(value - 5 * step, 1) : value;
    return `${first}:${step}:${Math.max(value + Math.min(5 * step, value), first + 4)}`;
  }
  const step = Number((Math.abs(value) / 10 || 0.1).toPrecision(1));
  return [value && value - 5 * step, step, value + 5 * step].map((x) => writeStop(tidy(x))).join(":");
}

/** Whether a constant's text is a range or a list of values. */
export function isSweep(text: string): boolean {
  return (text.includes(":") && !text.includes("?")) || text.trimStart().startsWith("[");
}

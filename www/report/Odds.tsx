// A probability's place among familiar ones, on a scale of powers of ten.

import { useSize } from "../ui/useSize.js";
import { Numeral } from "./Numeral.js";
import { inWords, write } from "./numbers.js";

/** In the order in which they are given room. The last three are orders of magnitude only. */
const LANDMARKS: [string, number][] = [
  ["a lottery jackpot", 1 / 13_983_816],
  ["a coin toss", 1 / 2],
  ["guessing a PIN", 1e-4],
  ["two shuffles alike", 1.24e-68],
  ["two sixes", 1 / 36],
  ["a royal flush", 1 / 649_740],
  ["one second of all time", 1 / 4.35e17],
  ["one atom of your body", 1 / 7e27],
  ["one atom of the universe", 1e-80],
];

/** The lengths of scale on offer, in powers of ten. They are few, so that the scale holds still under a slider. */
const SPANS = [8, 20, 40, 100, 330];
const LABEL_PIXELS_PER_LETTER = 6.6;

function landmarks(span: number, width: number) {
  const placed: { name: string; at: number; from: number; to: number }[] = [];
  for (const [name, chance] of LANDMARKS) {
    const at = (-Math.log10(chance) / span) * width;
    const length = name.length * LABEL_PIXELS_PER_LETTER;
    const from = Math.min(Math.max(at - length / 2, 0), width - length);
    const free = placed.every((other) => from + length + 6 < other.from || from > other.to + 6);
    if (at <= width && free) placed.push({ name, at, from, to: from + length });
  }
  return placed;
}

function Sentence({ chance }: { chance: number }) {
  if (chance > 0.995) return <>Very nearly certain.</>;
  if (chance > 0.2) return <>About {Math.round(100 * chance)} times in 100.</>;
  // The reciprocal of the very smallest numbers overflows.
  const odds = Number.isFinite(1 / chance) && (inWords(1 / chance) ?? <Numeral {...write(1 / chance, 2)} />);
  const heads = Math.round(-Math.log2(chance)).toLocaleString("en-US");
  return (
    <>
      {odds ? <>About 1 in {odds}, like</> : "Like"} tossing {heads} heads in a row.
    </>
  );
}

export function Odds({ chance }: { chance: number }) {
  const [ref, width] = useSize<HTMLDivElement>("clientWidth");
  const depth = -Math.log10(chance);
  const span = SPANS.find((span) => span > depth * 1.05) ?? 330;
  const step = span / (span === 330 ? 3.3 : span === 100 ? 5 : 4);
  const ticks = Array.from({ length: Math.floor(span / step) + 1 }, (_, index) => Math.round(index * step));
  const percent = (depth: number) => `${(100 * depth) / span}%`;
  return (
    <div class="odds">
      <p>
        <Sentence chance={chance} />
      </p>
      <div class="odds-scale" ref={ref} aria-hidden="true">
        <div class="odds-track" />
        {ticks.map((tick) => (
          <span key={tick} class={tick === span ? "odds-tick last" : "odds-tick"} style={{ left: percent(tick) }}>
            {tick ? (
              <>
                10<sup>−{tick}</sup>
              </>
            ) : (
              1
            )}
          </span>
        ))}
        {landmarks(span, width).map(({ name, at, from, to }) => [
          <span key={at} class="odds-notch" style={{ left: `${at}px` }} />,
          <span key={name} class="odds-landmark" style={{ left: `${from}px`, width: `${to - from}px` }}>
            {name}
          </span>,
        ])}
        <span class="odds-marker" style={{ left: percent(depth) }} />
      </div>
    </div>
  );
}

// What a chart's caption and legend speak of must lie within its axes.

import assert from "node:assert/strict";
import type { Axis, Chart, Figure, Series } from "../../www/engine/types.js";

type Plot = Extract<Figure, { plot: unknown }>["plot"];

const hasRule = (label: RegExp) => (plot: Plot) => plot.rules.some((rule) => label.test(rule.label));
const hasSeries = (test: (series: Series) => boolean) => (plot: Plot) => plot.series.some(test);

/** The words of a caption, and what a plot must then have. */
const PROMISES: [RegExp, (plot: Plot) => boolean][] = [
  [/threshold|the event shaded/, hasRule(/threshold/)],
  [/Poisson mean/, hasRule(/Poisson mean/)],
  [/residual/, hasRule(/residual/)],
  [/shaded|shading|histogram/, hasSeries(({ mark }) => mark === "area")],
  [/asymptote/, hasSeries(({ mark }) => mark === "dashed")],
  [/Chernoff/, hasSeries(({ name }) => name.includes("Chernoff"))],
  [/\bband\b|(its|'s) interval/, hasSeries(({ mark, spread }) => spread.length > 0 || mark === "segments")],
];

/** How far along an axis each value lies, from 0 to 1 if it is shown. Without a range, the axis spans `all`. */
function sharesOf({ log, range }: Axis, all: number[]): (value: number) => number {
  const place = (value: number) => (log ? Math.log10(value) : value);
  const ends = (range ?? all).map(place).filter(Number.isFinite);
  const [low, high] = [ends.reduce((a, b) => Math.min(a, b)), ends.reduce((a, b) => Math.max(a, b))];
  return (value) => (place(value) === low ? 0 : (place(value) - low) / (high - low));
}

const isShown = (share: number) => share >= -1e-9 && share <= 1 + 1e-9;

/** `opens` is whether the page shows this variant first. Its shading must then be large enough to see. */
function assertPlot(plot: Plot, caption: string, opens: boolean, where: string) {
  const [across, up] = ([0, 1] as const).map((side) =>
    sharesOf(side ? plot.y : plot.x, [
      ...plot.series.flatMap(({ points }) => points.map((point) => point[side])),
      ...plot.rules.filter(({ vertical }) => vertical === !side).map(({ at }) => at),
    ]),
  );
  assert.ok(across && up);
  for (const [words, holds] of PROMISES) assert.ok(!words.test(caption) || holds(plot), `${where} lacks ${words}`);
  for (const { label, vertical, at } of plot.rules) {
    assert.ok(isShown((vertical ? across : up)(at)), `${where}: the line “${label}” is outside the axes`);
  }
  for (const { name, mark } of plot.series) {
    // Series with one name are one entry of the legend.
    const points = plot.series.flatMap((other) => (other.name === name && other.mark === mark ? other.points : []));
    const heights = points.flatMap(([x, y]) => (isShown(across(x)) && isShown(up(y)) ? [up(y)] : []));
    assert.ok(heights.length > 0, `${where}: “${name}” is outside the axes`);
    if (opens && mark === "area") assert.ok(Math.max(...heights) >= 0.05, `${where}: “${name}” is too flat to see`);
  }
}

export function assertCaptionsHold(charts: Chart[]) {
  for (const chart of charts) {
    const { id, variant = "", caption, figure } = chart;
    const where = `${id} ${variant}`;
    if ("plot" in figure) {
      assertPlot(figure.plot, caption, chart === charts.find((other) => other.id === id), where);
    } else if ("diagram" in figure) {
      const { nodes } = figure.diagram;
      assert.ok(nodes.length > 0 && nodes.length <= 200, `${where} cannot be drawn`);
      assert.ok(!/Boxes|Square/.test(caption) || nodes.some(({ square }) => square), `${where} has no box`);
      assert.ok(!/heavy outline/.test(caption) || nodes.some(({ marked }) => marked), `${where} marks nothing`);
    } else {
      assert.ok(
        figure.heatMap.values.flat().some((value) => value !== null),
        `${where} is blank`,
      );
    }
  }
}

// One chart, drawn by the engine at the width it has, with its values on hover and by arrow keys.

import { signal } from "@preact/signals";
import type { ComponentChildren } from "preact";
import { useMemo, useState } from "preact/hooks";
import { describe, diagnosticsOf } from "../engine/failure.js";
import type { Chart, Drawing, HoverPoint } from "../engine/types.js";
import { slug } from "../state/download.js";
import { Prose } from "../ui/Prose.js";
import { useSize } from "../ui/useSize.js";
import { drawChart } from "../wasm/tailrace.js";
import { FORMATS } from "./saving.js";

const HOVER_PIXELS = 48;
/** A magnified chart is drawn this wide and then scaled, so that its text grows too. */
const MAGNIFIED_WIDTH = 620;
/** The pixels that the question, its answer and a chart's own words take of the first screen. */
const ABOVE_A_PLOT = 555;
const KEY_STEPS: Record<string, number> = { ArrowRight: 1, ArrowLeft: -1, ArrowUp: -10, ArrowDown: 10 };

/** The variant last chosen anywhere, which every chart that has it follows. */
export const sharedVariant = signal("");

function draw(chart: Chart, width: number, magnified = false): Drawing | string {
  try {
    return drawChart(chart, width, false, magnified ? undefined : innerHeight - ABOVE_A_PLOT);
  } catch (error) {
    return `This chart could not be drawn: ${diagnosticsOf(error).map(describe).join("; ")}`;
  }
}

function nearest(points: HoverPoint[], x: number, y: number): number {
  let [best, least] = [-1, HOVER_PIXELS];
  points.forEach((point, index) => {
    const distance = Math.hypot(point.x - x, point.y - y);
    if (distance < least) [best, least] = [index, distance];
  });
  return best;
}

function Picture({
  drawing,
  title,
  marked = -1,
  onPick,
}: { drawing: Drawing; title: string } & Pick<Props, "marked" | "onPick">) {
  const { svg, width, height, points } = drawing;
  const [index, setIndex] = useState(-1);
  const point = points[index];
  function hover(event: PointerEvent) {
    const box = (event.currentTarget as Element).getBoundingClientRect();
    const scale = width / box.width;
    setIndex(nearest(points, (event.clientX - box.left) * scale, (event.clientY - box.top) * scale));
  }
  function step(event: KeyboardEvent) {
    const by = KEY_STEPS[event.key];
    if (event.key === "Escape") setIndex(-1);
    if (event.key === "Enter" && point) onPick?.(index);
    if (!by) return;
    event.preventDefault();
    setIndex(Math.min(Math.max(index + by, 0), points.length - 1));
  }
  const placeOf = (at?: HoverPoint) => at && { left: `${(100 * at.x) / width}%`, top: `${(100 * at.y) / height}%` };
  const place = placeOf(point);
  return (
    <div
      class="picture"
      role="application"
      // biome-ignore lint/a11y/noNoninteractiveTabindex: the arrow keys read out the chart's values
      tabIndex={0}
      aria-label={`${title}. The arrow keys read its values.`}
      onPointerMove={hover}
      onPointerDown={hover}
      onPointerLeave={(event) => event.pointerType === "mouse" && setIndex(-1)}
      onClick={() => point && onPick?.(index)}
      onKeyDown={step}
      onBlur={() => setIndex(-1)}
    >
      {/* The engine escapes every text that it draws */}
      <div dangerouslySetInnerHTML={{ __html: svg }} />
      {points[marked] && (
        <span class="marked-point" style={placeOf(points[marked])}>
          {points[marked].text.split("\n")[0]}
        </span>
      )}
      {point && <span class="hover-dot" style={place} />}
      <output class={point && point.x > width / 2 ? "hover-text before" : "hover-text"} style={place}>
        {point?.text}
      </output>
    </div>
  );
}

/** Just the drawing. The engine must have loaded, as it has wherever there is a report. */
function ChartPicture({ chart, marked, magnified, onPick }: { chart: Chart } & Omit<Props, "variants">) {
  const [ref, room] = useSize<HTMLDivElement>("clientWidth");
  const width = magnified ? Math.min(room, MAGNIFIED_WIDTH) : room;
  const drawing = useMemo(() => (width ? draw(chart, width, magnified) : ""), [chart, width, magnified]);
  return (
    <div ref={ref}>
      {typeof drawing === "string" ? (
        drawing
      ) : (
        <Picture drawing={drawing} title={chart.title} marked={marked} onPick={onPick} />
      )}
    </div>
  );
}

interface Props {
  /** The charts that share an id. */
  variants: Chart[];
  /** Controls that belong with this chart. */
  children?: ComponentChildren;
  /** The index of a hover point to mark with its name. */
  marked?: number;
  /** Hears of a click on a hover point. */
  onPick?(index: number): void;
  magnified?: boolean;
  onEnlarge?(id: string): void;
}

export function ChartView({ variants, children, marked, magnified, onEnlarge, onPick }: Props) {
  const [chosen, keep] = useState("");
  const named = (name: string) => variants.find(({ variant }) => variant === name);
  const chart = named(sharedVariant.value) ?? named(chosen) ?? variants[0];
  function choose(variant: string) {
    keep(variant);
    sharedVariant.value = variant;
  }
  if (!chart) return null;
  const name = slug(`${chart.id} ${chart.variant ?? ""}`);
  return (
    <figure class="chart" data-chart={chart.id}>
      <div class="block-head">
        <h3>{chart.title}</h3>
        <div class="chart-tools">
          {variants.length > 1 && (
            <select
              aria-label={`Which ${chart.title}`}
              value={chart.variant}
              onChange={(event) => choose(event.currentTarget.value)}
            >
              {variants.map(({ variant }) => (
                <option key={variant} value={variant}>
                  {variant}
                </option>
              ))}
            </select>
          )}
          {Object.entries(FORMATS).map(([format, save]) => (
            <button
              key={format}
              type="button"
              class="quiet"
              aria-label={`Save ${chart.title} as ${format}`}
              onClick={() => save(chart, name)}
            >
              {format}
            </button>
          ))}
          {onEnlarge && (
            <button
              type="button"
              class="quiet"
              aria-label={`Enlarge ${chart.title}`}
              onClick={() => onEnlarge(chart.id)}
            >
              Enlarge
            </button>
          )}
        </div>
      </div>
      <ChartPicture chart={chart} marked={marked} magnified={magnified} onPick={onPick} />
      {children}
      <figcaption>
        <Prose text={chart.caption} />
      </figcaption>
    </figure>
  );
}

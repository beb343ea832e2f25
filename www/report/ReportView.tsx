// Any report: its answers, warnings, charts and tables, and how it was computed.

import type { ComponentChildren } from "preact";
import { useMemo } from "preact/hooks";
import type { Chart, Report, Series } from "../engine/types.js";
import { Icon } from "../ui/Icon.js";
import { Prose, sentence } from "../ui/Prose.js";
import { useSize } from "../ui/useSize.js";
import { Answers, SweepAnswers } from "./Answers.js";
import { ChartView } from "./ChartView.js";
import { TableView } from "./TableView.js";

interface Props {
  report: Report;
  /** An earlier report to compare with. */
  pinned?: Report;
  /** What to put in place of the list of answers, unless the report is of a sweep. */
  summary?: ComponentChildren;
  /** What to put under the answers. */
  advice?: ComponentChildren;
  /** What to put under a chart, by its id. */
  controls?: Record<string, ComponentChildren>;
  /** Whether the answers may stand beside the charts, on a screen too low to have them above. */
  beside?: boolean;
  /** Shows the chart with this id larger. */
  onEnlarge?(id: string): void;
}

/** Past this many series, the pinned ones would only clutter a chart. */
const MOST_OVERLAID = 2;

function overlay(chart: Chart, pinned: Chart[]): Chart {
  const before = pinned.find(({ id, variant }) => id === chart.id && variant === chart.variant)?.figure;
  if (!before || before === chart.figure || !("plot" in before && "plot" in chart.figure)) return chart;
  const [now, then] = [chart.figure.plot, before.plot];
  const axes = ({ x, y }: typeof now) => JSON.stringify([x.title, x.categories, y.title, y.categories]);
  if (axes(now) !== axes(then) || then.series.length > MOST_OVERLAID) return chart;
  const ghosts = then.series.map(
    ({ name, mark, points }): Series => ({
      name: `${name} (pinned)`,
      mark: mark === "line" || mark === "area" ? "dashed" : mark,
      points,
      spread: [],
    }),
  );
  return { ...chart, figure: { plot: { ...now, series: [...now.series, ...ghosts] } } };
}

function byId(charts: Chart[]): [string, Chart[]][] {
  const ids = new Set(charts.map(({ id }) => id));
  return [...ids].map((id) => [id, charts.filter((chart) => chart.id === id)]);
}

export function ReportView({ report, pinned, summary, advice, controls = {}, beside, onEnlarge }: Props) {
  const { results, warnings, tables, facts } = report;
  const swept = results.some(({ at }) => at);
  const charts = useMemo(
    () => byId(report.charts.map((chart) => overlay(chart, pinned?.charts ?? []))),
    [report, pinned],
  );
  const [answers, height] = useSize<HTMLDivElement>("clientHeight");
  return (
    <div class="report">
      <div class={beside && !swept && charts.length ? "findings beside" : "findings"}>
        <div class="answers" ref={answers} style={{ "--height": `${height}px` }}>
          {!swept && (summary || <Answers answers={results} pinned={pinned?.results} />)}
          {warnings.length > 0 && (
            <ul class="warnings" aria-label="Warnings">
              {warnings.map((warning) => (
                <li key={warning}>
                  <Icon name="warning" />
                  <Prose text={sentence(warning)} />
                </li>
              ))}
            </ul>
          )}
          {advice}
        </div>
        {charts.length > 0 && (
          <div class="charts">
            {charts.map(([id, variants]) => (
              <ChartView key={id} variants={variants} onEnlarge={onEnlarge}>
                {controls[id]}
              </ChartView>
            ))}
          </div>
        )}
      </div>
      {tables.map((table, index) => (
        <TableView key={index} table={table} />
      ))}
      {swept && <SweepAnswers answers={results} />}
      {facts.length > 0 && (
        <div class="facts">
          <div class="block-head">
            <h3>How it was computed</h3>
          </div>
          <dl>
            {facts.map(({ label, text }, index) => (
              <div key={index}>
                <dt>{label}</dt>
                <dd>
                  <Prose text={text} />
                </dd>
              </div>
            ))}
          </dl>
        </div>
      )}
    </div>
  );
}

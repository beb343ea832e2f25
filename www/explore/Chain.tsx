// The chain as a diagram or a matrix, with numbers on its states, and as files.

import { useEffect, useMemo, useState } from "preact/hooks";
import type { ChainView, StateValues, ViewRequest } from "../engine/types.js";
import { ChartView } from "../report/ChartView.js";
import { download, slug } from "../state/download.js";
import { notifyFailure } from "../state/notices.js";
import { propertiesOf, work } from "../state/study.js";
import { Choice, Fields, Select } from "../ui/fields.js";
import { Prose, sentence } from "../ui/Prose.js";
import { Slider } from "../ui/Slider.js";
import { isSweep } from "../ui/stops.js";
import { desk } from "./path.js";

type Numbers = "none" | "time" | "long-run" | "property";

const FIRST_SHOWN = 12;

async function save(study: string, prism: boolean) {
  try {
    const files = await desk("exportChain", study, prism);
    for (const [extension, text] of files)
      download(`${slug(work.value.study.title)}.${extension}`, text, prism ? "text/plain" : "text/csv");
  } catch (error) {
    notifyFailure("file", "The chain could not be saved", error);
  }
}

/** The latest view that could be made. Only the newest request waits while one is being worked out. */
function useView(study: string, request: ViewRequest): ChainView | undefined {
  const [view, setView] = useState<ChainView>();
  const queue = useMemo(() => ({ last: Promise.resolve() }), []);
  const asked = JSON.stringify(request);
  useEffect(() => {
    let wanted = true;
    // The path reports whatever is wrong with the model.
    queue.last = queue.last
      .then(async () => (wanted ? setView(await desk("viewChain", study, asked)) : undefined))
      .catch(() => {});
    return () => {
      wanted = false;
    };
  }, [study, asked, queue]);
  return view;
}

interface Props {
  study: string;
  timed: boolean;
  /** The values of the path's current state. */
  here: number[];
  onStart(values: number[]): void;
}

export function Chain({ study, timed, here, onStart }: Props) {
  const [form, setForm] = useState<"diagram" | "matrix">("diagram");
  const [numbers, setNumbers] = useState<Numbers>("none");
  const [time, setTime] = useState(1);
  const [states, setStates] = useState(FIRST_SHOWN);
  const [centre, setCentre] = useState<number[]>();
  const choices: Record<Numbers, StateValues | undefined> = {
    none: undefined,
    time: { atTime: time },
    "long-run": "longRun",
    property: { property: propertiesOf(work.value.study.question) ?? "" },
  };
  const view = useView(study, {
    centre: centre?.length === here.length ? centre : undefined,
    states,
    values: choices[numbers],
  });
  const node = view?.nodes.findIndex((values) => values.join() === here.join()) ?? -1;
  // The part of a large chain that is drawn follows the path.
  useEffect(() => void (view && node < 0 && setCentre(here)), [view, node, here]);
  const variants = useMemo(() => (view ? [view[form]] : []), [view, form]);
  if (!view) return null;
  const swept = Object.entries(work.value.study.constants ?? {}).flatMap(([name, text]) =>
    isSweep(text) ? [`\`${name}\``] : [],
  );
  return (
    <div class="stack chain">
      <Fields>
        <Choice<typeof form>
          label="Show"
          value={form}
          onChange={setForm}
          options={[
            ["diagram", "Diagram", ""],
            ["matrix", "Matrix", ""],
          ]}
        />
        {form === "diagram" && (
          <Select<Numbers>
            label="Numbers on the states"
            value={numbers}
            onChange={setNumbers}
            options={[
              ["none", "None"],
              ["time", `The probability at a ${timed ? "time" : "step"}`],
              ["long-run", "The long-run probability"],
              ["property", "The first property, from there"],
            ]}
          />
        )}
        {form === "diagram" && numbers === "time" && (
          <div class="field">
            <span>
              At {timed ? "time" : "step"} {time}
            </span>
            <Slider label="Time" whole={!timed} value={time} set={(text) => setTime(Number(text))} runs={false} />
          </div>
        )}
      </Fields>
      {swept.length > 0 && (
        <p class="muted">
          <Prose text={`This is the chain at the first value of ${swept.join(" and ")} in the sweep.`} />
        </p>
      )}
      {view.refusal && (
        <p class="advice">
          <Prose text={`The states carry no numbers. ${sentence(view.refusal)}`} />
        </p>
      )}
      {/* A diagram's first hover points are the centres of its nodes. */}
      <ChartView
        variants={variants}
        marked={form === "diagram" ? node : -1}
        onPick={(index) => form === "diagram" && view.nodes[index] && onStart(view.nodes[index])}
      />
      <div class="buttons">
        {view.growable && (
          <button type="button" class="small" onClick={() => setStates(2 * states)}>
            Show more states
          </button>
        )}
        <button type="button" class="small" onClick={() => save(study, false)}>
          Save the chain as CSV
        </button>
        <button type="button" class="small" onClick={() => save(study, true)}>
          Save it in PRISM's explicit format
        </button>
      </div>
    </div>
  );
}

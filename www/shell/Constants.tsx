// A field and a slider for each constant.

import { useId, useRef } from "preact/hooks";
import type { ConstantOutline } from "../engine/types.js";
import type { Example } from "../gallery/example.js";
import { outline } from "../state/outline.js";
import { rerunIfCheap } from "../state/run.js";
import { setConstant, work } from "../state/study.js";
import { IconButton } from "../ui/Icon.js";
import { submit } from "./QuestionPane.js";
import { evenStops, guessStops, sweepAround, writeStop } from "./slider.js";

interface Props {
  constant: ConstantOutline;
  typed: string;
  range?: [number, number, number];
}

function Slider({ constant: { name, kind }, range, value, set }: Props & { value: number; set(text: string): void }) {
  // The stops hold still while the value is among them, or the thumb would run away from the pointer.
  const stops = useRef(range ? evenStops(range) : []);
  if (!(value >= (stops.current[0] ?? Number.NaN) && value <= (stops.current.at(-1) ?? Number.NaN))) {
    stops.current = guessStops(value, kind === "int", outline.value.kind === "dtmc" && value < 1);
  }
  const index = stops.current.findIndex((stop) => stop >= value);
  return (
    <input
      type="range"
      aria-label={`${name} slider`}
      aria-valuetext={String(value)}
      min={0}
      max={stops.current.length - 1}
      value={index < 0 ? stops.current.length - 1 : index}
      onInput={(event) => set(writeStop(stops.current[event.currentTarget.valueAsNumber] ?? value))}
    />
  );
}

function Constant(props: Props & { law?: string }) {
  const { constant, typed, law } = props;
  const { name, kind, definition, comment } = constant;
  const id = useId();
  const text = typed.trim() || definition || "";
  const value = text ? Number(text) : Number.NaN;
  const movable = Number.isFinite(value) && !law;
  function set(next: string) {
    setConstant(name, next === definition ? "" : next);
    rerunIfCheap();
  }

  let middle = <span class="muted">{law ? "uncertain" : text.includes(":") && typed ? "swept" : ""}</span>;
  if (movable) middle = <Slider {...props} value={value} set={set} />;
  else if (!text && !law) middle = <span class="needed">needs a value</span>;
  else if (kind === "bool" && (text === "true" || text === "false")) {
    middle = (
      <input
        type="checkbox"
        aria-label={`${name} is true`}
        checked={text === "true"}
        onChange={(event) => set(String(event.currentTarget.checked))}
      />
    );
  }
  return (
    <div class={typed && definition ? "constant changed" : "constant"} data-constant={name}>
      <div class="constant-name" title={comment}>
        <label for={id}>{name}</label> <small>{comment}</small>
      </div>
      {middle}
      <input
        id={id}
        value={law ? "" : typed}
        placeholder={law ?? definition}
        disabled={!!law}
        autocomplete="off"
        autocapitalize="off"
        spellcheck={false}
        onInput={(event) => setConstant(name, event.currentTarget.value)}
        onChange={rerunIfCheap}
        onKeyDown={(event) => event.key === "Enter" && submit()}
      />
      <div class="constant-tools">
        {movable && (
          <IconButton
            icon="sweep"
            label={`Sweep ${name} over a range`}
            onClick={() => set(sweepAround(value, kind === "int"))}
          />
        )}
        {typed && definition && (
          <IconButton icon="undo" label={`Put ${name} back to ${definition}`} onClick={() => set("")} />
        )}
      </div>
    </div>
  );
}

export function Constants({ sliders }: Pick<Example, "sliders">) {
  const { constants = {}, question } = work.value.study;
  const declared = outline.value.constants;
  if (!declared.length) return null;
  // A constant may be called anything, `constructor` included.
  const [values, ranges] = [new Map(Object.entries(constants)), new Map(Object.entries(sliders ?? {}))];
  const laws = new Map(question.kind === "uncertainty" ? question.vary?.map(({ name, law }) => [name, law]) : []);
  return (
    <div class="constants">
      <div class="editor-head">
        <span class="eyebrow">Constants</span>
        <small>
          A range such as <code>1:1:10</code> sweeps one
        </small>
      </div>
      <div class="constant-rows">
        {declared.map((constant) => (
          <Constant
            key={constant.name}
            constant={constant}
            typed={values.get(constant.name) ?? ""}
            range={ranges.get(constant.name)}
            law={laws.get(constant.name)}
          />
        ))}
      </div>
    </div>
  );
}

// A field and a slider for each constant.

import { useId } from "preact/hooks";
import type { ConstantOutline } from "../engine/types.js";
import type { Example } from "../gallery/example.js";
import { LawSliders } from "../questions/uncertainty/LawSliders.js";
import { outline } from "../state/outline.js";
import { rerunIfCheap } from "../state/run.js";
import { setConstant, work } from "../state/study.js";
import { IconButton } from "../ui/Icon.js";
import { Slider } from "../ui/Slider.js";
import { isSweep, sweepAround, writeStop } from "../ui/stops.js";
import { submit } from "./QuestionPane.js";

interface Props {
  constant: ConstantOutline;
  typed: string;
  range?: [number, number, number];
}

function Constant({ constant, typed, range, law }: Props & { law?: string }) {
  const { name, kind, definition, comment } = constant;
  const id = useId();
  const text = typed.trim() || definition || "";
  const swept = isSweep(text);
  // A plain number is read here, so that its slider need not wait for the engine.
  const isPlain = !!text && Number.isFinite(Number(text));
  const value = isPlain ? Number(text) : swept ? Number.NaN : (constant.value ?? Number.NaN);
  const movable = Number.isFinite(value) && !law;
  function set(next: string) {
    setConstant(name, next === definition ? "" : next);
    rerunIfCheap();
  }

  let middle = <span class="muted">{swept && typed ? "swept" : ""}</span>;
  if (law) middle = <LawSliders name={name} law={law} />;
  else if (movable) middle = <Slider label={name} whole={kind === "int"} range={range} value={value} set={set} />;
  else if (!text) middle = <span class="needed">needs a value</span>;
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
        <label for={id}>{name}</label>{" "}
        <small>
          {[movable && !isPlain && `= ${writeStop(Number(value.toPrecision(4)))}`, comment].filter(Boolean).join(", ")}
        </small>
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
  // Open constants come first: nothing runs without them, and a long list scrolls.
  const declared = outline.value.constants.toSorted((a, b) => Number(!!a.definition) - Number(!!b.definition));
  if (!declared.length) return null;
  // A constant may be called anything, `constructor` included.
  const [values, ranges] = [new Map(Object.entries(constants)), new Map(Object.entries(sliders ?? {}))];
  const laws = new Map(question.kind === "uncertainty" ? question.vary?.map(({ name, law }) => [name, law]) : []);
  return (
    <div class="constants">
      <div class="editor-head">
        <span class="eyebrow">Constants</span>
        <small>
          Sweep one with <code>1:1:10</code> or <code>[1,2,5]</code>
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

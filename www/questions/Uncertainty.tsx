// The form of `uncertainty`: how doubt about the constants spreads to the answers.

import type { Outline, Uncertain } from "../engine/types.js";
import { outline } from "../state/outline.js";
import { type QuestionOf, questionEditor, work } from "../state/study.js";
import { Checkbox, Fields, Folded, NumberField, Select, TextField } from "../ui/fields.js";
import { IconButton } from "../ui/Icon.js";
import type { QuestionForm } from "./form.js";
import { LAWS, PropertiesEditor } from "./shared.js";

const edit = questionEditor("uncertainty");

const realConstants = ({ constants }: Outline) => constants.filter(({ kind }) => kind === "double");

/** The first constant that does not vary yet, a fifth either way of its value. */
function nextUncertain(names: Outline, vary: Uncertain[]): Uncertain[] {
  const constant = realConstants(names).find(({ name }) => !vary.some((other) => other.name === name));
  if (!constant) return [];
  const value = Number(work.value.study.constants?.[constant.name] ?? constant.definition) || 1;
  const ends = [0.8 * value, 1.2 * value].sort((a, b) => a - b).map((end) => Number(end.toPrecision(3)));
  return [{ name: constant.name, law: `uniform(${ends})` }];
}

function Form({ question }: { question: QuestionOf<"uncertainty"> }) {
  const { vary = [], properties, stationary = false, degree, points } = question;
  const names = realConstants(outline.value).map(({ name }): [string, string] => [name, name]);
  const more = nextUncertain(outline.value, vary);
  return (
    <>
      <div class="rows">
        {vary.map((row, index) => (
          <Fields key={index}>
            <Select
              label="Uncertain constant"
              value={row.name ?? ""}
              options={names}
              onChange={(name) => edit({ vary: vary.with(index, { ...row, name }) })}
            />
            <TextField
              label="Its law"
              suggestions={LAWS}
              value={row.law}
              onChange={(law) => edit({ vary: vary.with(index, { ...row, law }) })}
            />
            <IconButton
              icon="close"
              label={`Stop varying ${row.name}`}
              onClick={() => edit({ vary: vary.toSpliced(index, 1) })}
            />
          </Fields>
        ))}
        {more.length > 0 && (
          <button type="button" class="link" onClick={() => edit({ vary: [...vary, ...more] })}>
            Add an uncertain constant
          </button>
        )}
      </div>
      <PropertiesEditor text={properties} onChange={(properties) => edit({ properties })} />
      <Checkbox
        label="Also study each state's long-run probability"
        value={stationary}
        onChange={(stationary) => edit({ stationary })}
      />
      <Folded>
        <Fields>
          <NumberField
            label="Degree"
            whole
            placeholder="automatic"
            value={degree}
            onChange={(degree) => edit({ degree })}
          />
          <NumberField
            label="Points per constant"
            whole
            placeholder="automatic"
            value={points}
            onChange={(points) => edit({ points })}
          />
        </Fields>
      </Folded>
    </>
  );
}

export const uncertainty: QuestionForm<"uncertainty"> = {
  name: "Uncertainty",
  asks: "Which input matters?",
  fresh: (names, properties) => ({ kind: "uncertainty", vary: nextUncertain(names, []), properties }),
  Form,
};

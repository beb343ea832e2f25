// The settings of hybrid simulation.

import type { HybridSettings } from "../engine/types.js";
import { type QuestionOf, questionEditor } from "../state/study.js";
import { Checkbox, Fields, ListField, NumberField } from "../ui/fields.js";

export function HybridFields({ question }: { question: QuestionOf<"simulate"> }) {
  const { threshold, rare = [], stationary = false } = question.hybrid ?? {};
  const edit = (change: HybridSettings) => questionEditor("simulate")({ hybrid: { ...question.hybrid, ...change } });
  return (
    <>
      <Fields>
        <NumberField
          label="Rare below the rate"
          placeholder="automatic"
          value={threshold}
          onChange={(threshold) => edit({ threshold })}
        />
        <ListField
          label="Or these events"
          help="Actions, or commands such as disk#2, separated by commas"
          value={rare}
          onChange={(rare) => edit({ rare })}
        />
      </Fields>
      <Checkbox
        label="Draw the fast parts from their stationary law (an approximation)"
        value={stationary}
        onChange={(stationary) => edit({ stationary })}
      />
    </>
  );
}

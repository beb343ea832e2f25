// The settings of plain simulation.

import { type QuestionOf, questionEditor } from "../state/study.js";
import { Fields, NumberField } from "../ui/fields.js";

const edit = questionEditor("simulate");

export function PlainFields({ question }: { question: QuestionOf<"simulate"> }) {
  return (
    <Fields>
      <NumberField
        label="Interval width"
        help="Sample until the interval is this narrow"
        placeholder="not used"
        value={question.width}
        onChange={(width) => edit({ width })}
      />
    </Fields>
  );
}

// Writes the property for one of the usual questions.

import { useState } from "preact/hooks";
import { Code } from "../editor/Code.js";
import { outline } from "../state/outline.js";
import { run } from "../state/run.js";
import { edit, propertiesOf, work } from "../state/study.js";
import { closeDialog } from "../ui/Dialog.js";
import { Fields, Select, TextField } from "../ui/fields.js";

interface Template {
  words: string;
  timed?: boolean;
  /** Whether it is about a number, and not a condition. */
  numeric?: boolean;
  property(subject: string, time: string): string;
}

const TEMPLATES = {
  reach: {
    words: "The chance that something happens by a time",
    timed: true,
    property: (goal, time) => `P=? [F<=${time} ${goal}]`,
  },
  last: {
    words: "The chance that something holds until a time",
    timed: true,
    property: (safe, time) => `P=? [G<=${time} ${safe}]`,
  },
  at: {
    words: "The chance that something holds at a time",
    timed: true,
    property: (goal, time) => `P=? [F[${time},${time}] ${goal}]`,
  },
  share: { words: "The long-run share of time in which something holds", property: (goal) => `S=? [${goal}]` },
  until: { words: "The mean time until something happens", property: (goal) => `T=? [F ${goal}]` },
  mean: {
    words: "The mean of an expression at a time",
    timed: true,
    numeric: true,
    property: (expression, time) => `R{true : ${expression}}=? [I=${time}]`,
  },
  average: {
    words: "The long-run mean of an expression",
    numeric: true,
    property: (expression) => `R{true : ${expression}}=? [S]`,
  },
} satisfies Record<string, Template>;

type Choice = keyof typeof TEMPLATES;

/** In brackets unless it is one word, so that a time and a condition cannot run together. */
const enclosed = (text: string) => (/^("\w+"|[\w.]+)$/.test(text) ? text : `(${text})`);

export function Builder() {
  const { labels, variables, formulas, kind } = outline.value;
  const [choice, choose] = useState<Choice>("reach");
  const [condition, setCondition] = useState<string | undefined>(labels[0] && `"${labels[0]}"`);
  const [expression, setExpression] = useState<string | undefined>(variables[0]);
  const [time, setTime] = useState<string | undefined>("10");
  const { timed, numeric, property: write }: Template = TEMPLATES[choice];
  const { question } = work.value.study;
  const subject = (numeric ? expression : condition)?.trim();
  const property =
    subject && (time || !timed) && write(numeric ? subject : enclosed(subject), enclosed(time?.trim() ?? ""));
  function add(event: Event) {
    event.preventDefault();
    if (!property) return;
    const properties = [propertiesOf(question)?.trimEnd(), property].filter(Boolean).join("\n");
    edit({ question: { ...question, properties } as typeof question });
    closeDialog();
    run();
  }
  return (
    <form class="builder stack" onSubmit={add}>
      <Select<Choice>
        label="I want"
        value={choice}
        onChange={choose}
        options={Object.entries(TEMPLATES).map(([key, { words }]) => [key as Choice, words])}
      />
      <Fields>
        {numeric ? (
          <TextField
            key="number"
            label="The expression"
            help="Such as a variable"
            suggestions={[...variables, ...formulas]}
            value={expression}
            onChange={setExpression}
          />
        ) : (
          <TextField
            key="condition"
            label="The condition"
            help="A label in quotes, or a test such as n>=5"
            suggestions={labels.map((label) => `"${label}"`)}
            value={condition}
            onChange={setCondition}
          />
        )}
        {timed && <TextField label={kind === "dtmc" ? "The step" : "The time"} value={time} onChange={setTime} />}
      </Fields>
      {property && (
        <div class="preview">
          <Code text={property} properties />
        </div>
      )}
      <div class="buttons">
        <button type="submit" class="primary" disabled={!property}>
          Add it and run
        </button>
      </div>
    </form>
  );
}

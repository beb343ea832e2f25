// The form of `restart`: how long a task takes when every failure sends it back to the start.

import { outline } from "../state/outline.js";
import { type QuestionOf, questionEditor } from "../state/study.js";
import { Choice, Fields, Folded, ListField, TextField } from "../ui/fields.js";
import type { QuestionForm } from "./form.js";
import { LAWS, SamplingFields } from "./shared.js";

const edit = questionEditor("restart");

function Form({ question }: { question: QuestionOf<"restart"> }) {
  const { length, up, speed, repair, at = [], method = "exact" } = question;
  const { labels, rewards } = outline.value;
  return (
    <>
      <Fields>
        <TextField
          label="Task length"
          help="A number, or a law"
          suggestions={LAWS}
          value={length}
          onChange={(length) => edit({ length })}
        />
        <ListField
          label="Still unfinished at"
          help="Times, separated by commas"
          value={at}
          onChange={(at) => edit({ at })}
        />
        <TextField
          label="Working states"
          help="A label"
          placeholder="up"
          suggestions={labels}
          value={up}
          onChange={(up) => edit({ up })}
        />
      </Fields>
      <Choice
        label="Method"
        value={method}
        onChange={(method) => edit({ method })}
        options={[
          ["exact", "Exact", "Solves for the completion time numerically."],
          ["tilted", "Tilted", "Samples with failures made likely, and corrects for it."],
          ["plain", "Plain", "Samples the model as it is, and counts the late finishes."],
        ]}
      />
      <Folded>
        <Fields>
          <TextField
            label="Speed"
            help="The reward that gives each state's speed"
            placeholder={rewards.includes("speed") ? "speed" : "1 everywhere"}
            suggestions={rewards}
            value={speed}
            onChange={(speed) => edit({ speed })}
          />
          <TextField
            label="Repair time"
            help="A law, in place of the model's own repairs"
            placeholder="as in the model"
            suggestions={LAWS}
            value={repair}
            onChange={(repair) => edit({ repair })}
          />
        </Fields>
        {method !== "exact" && <SamplingFields />}
      </Folded>
    </>
  );
}

export const restart: QuestionForm<"restart"> = {
  name: "Restart",
  asks: "When will it finish?",
  fresh: () => ({ kind: "restart", length: "1", at: ["10"] }),
  Form,
};

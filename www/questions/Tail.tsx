// The form of `tail`: the chance that an accumulated reward ends far from its mean.

import { outline } from "../state/outline.js";
import { type QuestionOf, questionEditor } from "../state/study.js";
import { Choice, Fields, Folded, Select, TextField } from "../ui/fields.js";
import type { QuestionForm } from "./form.js";
import { SamplingFields } from "./shared.js";

const edit = questionEditor("tail");

function Form({ question }: { question: QuestionOf<"tail"> }) {
  const { reward = "", time, side = "at-least", threshold, method = "exact" } = question;
  const { rewards } = outline.value;
  return (
    <>
      <Fields>
        <Select
          label="The reward"
          help={rewards.length ? undefined : "The model needs a rewards block"}
          value={reward}
          onChange={(reward) => edit({ reward })}
          options={rewards.map((name) => [name, name])}
        />
        <TextField label="earned by time" value={time} onChange={(time) => edit({ time })} />
        <Select
          label="is"
          value={side}
          onChange={(side) => edit({ side })}
          options={[
            ["at-least", "at least"],
            ["at-most", "at most"],
          ]}
        />
        <TextField label="the level" value={threshold} onChange={(threshold) => edit({ threshold })} />
      </Fields>
      <Choice
        label="Method"
        value={method}
        onChange={(method) => edit({ method })}
        options={[
          ["exact", "Exact", "Solves for the probability numerically, with bounds."],
          ["tilted", "Tilted", "Samples with the rates tilted so that the level is typical."],
          ["twisted", "Twisted", "Samples under the eigenvector twist of the chain."],
          ["plain", "Plain", "Samples the model as it is, and counts the hits."],
        ]}
      />
      {method !== "exact" && (
        <Folded>
          <SamplingFields />
        </Folded>
      )}
    </>
  );
}

export const tail: QuestionForm<"tail"> = {
  name: "Reward tail",
  asks: "How far can it stray?",
  fresh: ({ rewards }) => ({ kind: "tail", reward: rewards[0] ?? "", time: "10", threshold: "1" }),
  Form,
};

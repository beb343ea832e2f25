// The form of `tail`: the chance that an accumulated reward ends far from its mean.

import { outline } from "../state/outline.js";
import { type QuestionOf, questionEditor } from "../state/study.js";
import { Choice, Fields, Folded, NumbersField, Select, TextField } from "../ui/fields.js";
import type { QuestionForm } from "./form.js";
import { SamplingFields } from "./shared.js";

const edit = questionEditor("tail");

function Form({ question }: { question: QuestionOf<"tail"> }) {
  const { reward = "", time, side = "at-least", threshold, method } = question;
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
        <TextField
          label="the level"
          placeholder={question.quantiles?.length ? "none" : undefined}
          value={threshold}
          onChange={(threshold) => edit({ threshold })}
        />
      </Fields>
      <Choice
        label="Method"
        value={method ?? "automatic"}
        onChange={(method) => edit({ method: method === "automatic" ? undefined : method })}
        options={[
          ["automatic", "Automatic", "The first of exact, inversion and tilted that suits the chain."],
          ["exact", "Exact", "Computes the whole distribution, with bounds that hold in both tails."],
          [
            "inversion",
            "Inversion",
            "Inverts the Laplace transform numerically, which suits stiff chains and long times.",
          ],
          ["tilted", "Tilted", "Samples paths on which the level is typical. Its interval holds at any sample size."],
          ["twisted", "Twisted", "Samples at constant rates from the large-deviations rate function. It can mislead."],
          ["plain", "Plain", "Samples the model as it is, and counts the hits."],
        ]}
      />
      <Folded>
        <Fields>
          <NumbersField
            levels
            label="Quantiles"
            help="0.999 gives the level that is passed once in 1,000 times, and the mean beyond it"
            placeholder="the usual ones"
            value={question.quantiles ?? []}
            onChange={(quantiles) => edit({ quantiles })}
          />
        </Fields>
        {method !== "exact" && method !== "inversion" && <SamplingFields />}
      </Folded>
    </>
  );
}

export const tail: QuestionForm<"tail"> = {
  name: "Reward tail",
  asks: "How far can it stray?",
  fresh: ({ rewards }) => ({ kind: "tail", reward: rewards[0] ?? "", time: "10", threshold: "1" }),
  Form,
};

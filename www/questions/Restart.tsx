// The form of `restart`: how long a task takes when every failure sends it back to the start.

import { outline } from "../state/outline.js";
import { type QuestionOf, questionEditor } from "../state/study.js";
import { Choice, Fields, Folded, ListField, NumberField, TextField } from "../ui/fields.js";
import type { QuestionForm } from "./form.js";
import { LawsField } from "./LawsField.js";
import { RelativeErrorField, SamplingFields } from "./shared.js";

const edit = questionEditor("restart");

const LENGTHS = ["2", "exponential(2)", "gamma(2,1)", "weibull(3,2)", "uniform(1,3)", "discrete(1:0.9,5:0.1)"];
const TIMES = ["0.5", "gamma(2,4)", "weibull(2,1)", "lognormal(1,2)", "pareto(2.5,1)", "lomax(2.5,1)"];

function Form({ question }: { question: QuestionOf<"restart"> }) {
  const {
    length,
    up,
    speed,
    repair,
    failure,
    slowdown,
    checkpointCost,
    checkpoints,
    at = [],
    method = "exact",
  } = question;
  const { labels, rewards } = outline.value;
  return (
    <>
      <Fields>
        <TextField
          label="Task length"
          help="A number, or a law"
          suggestions={LENGTHS}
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
            label="Checkpoint cost"
            help="The work that one takes"
            placeholder="no checkpoints"
            value={checkpointCost}
            onChange={(checkpointCost) => edit({ checkpointCost })}
          />
          <NumberField
            label="Checkpoints"
            help="A number to compare with the best"
            whole
            placeholder="the best"
            value={checkpoints}
            onChange={(checkpoints) => edit({ checkpoints })}
          />
          <TextField
            label="Recovery cost"
            help="With checkpoints: the work after each failure"
            placeholder="0"
            value={question.recoveryCost}
            onChange={(recoveryCost) => edit({ recoveryCost })}
          />
        </Fields>
        <Fields>
          <ListField
            label="Quantiles"
            help="Shares of tasks, such as 0.999"
            placeholder="the usual ones"
            value={question.quantiles ?? []}
            onChange={(quantiles) => edit({ quantiles })}
          />
          <TextField
            label="Starts in"
            help="Or a reward that weighs the states"
            placeholder="the initial state"
            suggestions={["stationary", ...rewards]}
            value={question.initial}
            onChange={(initial) => edit({ initial })}
          />
          <LawsField
            label="Holding times"
            example="down=weibull(2,1)"
            value={question.holding}
            onChange={(holding) => edit({ holding })}
          />
        </Fields>
        <Fields>
          <TextField
            label="Repair time"
            help="A law"
            placeholder="as in the model"
            suggestions={TIMES}
            value={repair}
            onChange={(repair) => edit({ repair })}
          />
          <TextField
            label="Repair restarts"
            help="The rate at which a repair starts over"
            placeholder="0"
            value={question.repairRestarts}
            onChange={(repairRestarts) => edit({ repairRestarts })}
          />
          <TextField
            label="Time to failure"
            help="A law"
            placeholder="as in the model"
            suggestions={TIMES}
            value={failure}
            onChange={(failure) => edit({ failure })}
          />
          <TextField
            label="Slowdown"
            help="From 0 to below 1: the speed falls as this power of the time since repair"
            placeholder="0"
            value={slowdown}
            onChange={(slowdown) => edit({ slowdown })}
          />
        </Fields>
        {method !== "exact" && (
          <>
            <SamplingFields />
            <Fields>
              <RelativeErrorField
                value={question.relativeError}
                onChange={(relativeError) => edit({ relativeError })}
              />
            </Fields>
          </>
        )}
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

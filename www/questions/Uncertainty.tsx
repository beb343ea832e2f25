// The form of `uncertainty`: how doubt about the constants spreads to the answers.

import type { Outline, Uncertain } from "../engine/types.js";
import { outline } from "../state/outline.js";
import { type QuestionOf, questionEditor } from "../state/study.js";
import { Checkbox, Fields, Folded, ListField, NumberField, NumbersField, Select, TextField } from "../ui/fields.js";
import { IconButton } from "../ui/Icon.js";
import type { QuestionForm } from "./form.js";
import { LawsField } from "./LawsField.js";
import { PropertiesEditor, SamplingFields } from "./shared.js";

const edit = questionEditor("uncertainty");

const LAWS = [
  "uniform(0.2,0.8)",
  "normal(3,0.04)",
  "lognormal(2,1)",
  "lognormal(mu=0,sigma=0.5)",
  "lognormal(median=1e-4,ef=3)",
  "loguniform(1e-5,1e-3)",
  "discrete(1:0.2,2:0.8)",
  "gamma(2,1)",
  "beta(2,5)",
  "triangular(1,2,4)",
  "truncnormal(1,0.5,0,inf)",
];

/** The real constants come first, as an `int` is seldom in doubt. */
const numericConstants = ({ constants }: Outline) =>
  ["double", "int"].flatMap((wanted) => constants.filter(({ kind }) => kind === wanted));

/** A fifth either way of the value that the engine found. With no such value, the user must give the law. */
function proposedLaw({ constants }: Outline, name: string | undefined): string {
  const { value, kind } = constants.find((constant) => constant.name === name) ?? {};
  if (!value) return "";
  if (kind === "int") return `discrete(${value}:0.5,${value + 1}:0.5)`;
  return `uniform(${[0.8 * value, 1.2 * value].sort((a, b) => a - b).map((end) => Number(end.toPrecision(3)))})`;
}

/** The first constant that does not vary yet. */
function nextUncertain(names: Outline, vary: Uncertain[]): Uncertain[] {
  const constant = numericConstants(names).find(({ name }) => !vary.some((other) => other.name === name));
  return constant ? [{ name: constant.name, law: proposedLaw(names, constant.name) }] : [];
}

/** A law that was only proposed belongs to its constant, while one that the user wrote stays. */
function renamed({ name: before, law, points }: Uncertain, name: string): Uncertain {
  return {
    name,
    points,
    law: (law ?? "") === proposedLaw(outline.value, before) ? proposedLaw(outline.value, name) : law,
  };
}

function Form({ question }: { question: QuestionOf<"uncertainty"> }) {
  const {
    vary = [],
    properties,
    stationary = false,
    degree,
    points,
    scale,
    order,
    quantiles,
    freeze,
    freezeBelow,
  } = question;
  const names = outline.value.constants
    .filter(({ kind }) => kind !== "bool")
    .map(({ name }): [string, string] => [name, name]);
  const more = nextUncertain(outline.value, vary);
  return (
    <>
      <div class="laws">
        <div class="editor-head">
          <span class="eyebrow">Constants in doubt</span>
          {more.length > 0 && (
            <button type="button" class="quiet" onClick={() => edit({ vary: [...vary, ...more] })}>
              Add an uncertain constant
            </button>
          )}
        </div>
        {vary.map((row, index) => (
          <Fields key={index}>
            <Select
              label="Constant"
              value={row.name ?? ""}
              options={names}
              onChange={(name) => edit({ vary: vary.with(index, renamed(row, name)) })}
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
      </div>
      <PropertiesEditor text={properties} onChange={(properties) => edit({ properties })} />
      <Checkbox
        label="Also study each state's long-run probability"
        value={stationary}
        onChange={(stationary) =>
          edit(stationary ? { stationary } : { stationary, variables: undefined, seenAfter: undefined })
        }
      />
      <Folded>
        <LawsField
          label="Delays of actions"
          example="serve=weibull(2,1)"
          value={question.delays}
          onChange={(delays) => edit({ delays })}
        />
        {stationary && (
          <Fields>
            <ListField
              label="States told apart by"
              help="Variables"
              placeholder="all of them"
              suggestions={outline.value.variables}
              value={question.variables ?? []}
              onChange={(variables) => edit({ variables })}
            />
            <ListField
              label="States seen just after"
              help="Actions"
              placeholder="a random time"
              suggestions={outline.value.actions}
              value={question.seenAfter ?? []}
              onChange={(seenAfter) => edit({ seenAfter })}
            />
          </Fields>
        )}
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
          <Select
            label="Scale"
            value={scale ?? "auto"}
            options={[
              ["auto", "Automatic"],
              ["linear", "Linear"],
              ["log", "Logarithmic"],
              ["logit", "Logit"],
            ]}
            onChange={(scale) => edit({ scale: scale === "auto" ? undefined : scale })}
          />
          <NumberField
            label="Indices up to order"
            whole
            placeholder="2"
            value={order}
            onChange={(order) => edit({ order })}
          />
        </Fields>
        {vary.length > 1 && (
          <Folded title="Points for each constant">
            <Fields>
              {vary.map((row, index) => (
                <NumberField
                  key={index}
                  label={`Points for ${row.name}`}
                  whole
                  placeholder={String(points ?? "automatic")}
                  value={row.points}
                  onChange={(points) => edit({ vary: vary.with(index, { ...row, points }) })}
                />
              ))}
            </Fields>
          </Folded>
        )}
        <Fields>
          <NumbersField
            levels
            label="Quantiles"
            placeholder="0.05, 0.5, 0.95"
            value={quantiles ?? []}
            onChange={(quantiles) => edit({ quantiles })}
          />
          <ListField label="Freeze" placeholder="none" value={freeze ?? []} onChange={(freeze) => edit({ freeze })} />
          <NumberField
            label="Freeze totals below"
            placeholder="such as 0.05"
            value={freezeBelow}
            onChange={(freezeBelow) => edit({ freezeBelow })}
          />
        </Fields>
        <Fields>
          <NumbersField
            label="Chance of being above"
            placeholder="no limit"
            value={question.above ?? []}
            onChange={(above) => edit({ above })}
          />
          <NumbersField
            label="Chance of being below"
            placeholder="no limit"
            value={question.below ?? []}
            onChange={(below) => edit({ below })}
          />
        </Fields>
        <SamplingFields runs="Monte Carlo solves" />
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

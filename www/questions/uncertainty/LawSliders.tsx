// A slider for each number in an uncertain constant's law, and buttons for the laws that an error offers.

import type { Diagnostic } from "../../engine/types.js";
import { rerunIfCheap, run } from "../../state/run.js";
import { questionEditor, work } from "../../state/study.js";
import { Slider } from "../../ui/Slider.js";

const edit = questionEditor("uncertainty");

const NUMBERS = new Map([
  ["exponential", ["rate"]],
  ["uniform", ["low", "high"]],
  ["normal", ["mean", "sd"]],
  ["lognormal", ["mean", "sd"]],
  ["gamma", ["shape", "rate"]],
  ["beta", ["a", "b"]],
  ["triangular", ["low", "mode", "high"]],
  ["truncnormal", ["mean", "sd"]],
]);

function setLaw(name: string, law: string) {
  const { question } = work.value.study;
  if (question.kind !== "uncertainty") return;
  edit({ vary: question.vary?.map((row) => (row.name === name ? { name, law } : row)) });
}

/** A law that is not written with plain numbers has no sliders. */
export function LawSliders({ name, law }: { name: string; law: string }) {
  const [, family = "", inside = ""] = /^\s*(\w+)\((.*)\)\s*$/.exec(law) ?? [];
  const [labels = [], texts] = [NUMBERS.get(family), inside.split(",")];
  const values = labels.map((_, index) => Number(texts[index]?.trim() || Number.NaN));
  if (!labels.length || !values.every(Number.isFinite)) return <span class="muted">uncertain</span>;
  function set(index: number, text: string) {
    const next = values.with(index, Number(text));
    const inOrder = next.every((x, at) => x >= (next[at - 1] ?? x)) && next[0] !== next.at(-1);
    if (labels[0] === "low" ? !inOrder : labels[index] !== "mean" && !(Number(text) > 0)) return;
    setLaw(name, `${family}(${texts.with(index, text)})`);
    rerunIfCheap();
  }
  return (
    <div class="law-sliders">
      {labels.map((label, index) => (
        <div key={`${family} ${label}`}>
          <small aria-hidden="true">
            {label} <code>{texts[index]}</code>
          </small>
          <Slider label={`${name} ${label}`} value={values[index] ?? 0} set={(text) => set(index, text)} />
        </div>
      ))}
    </div>
  );
}

/** The engine writes each offer in its hint as `name=law`. */
export function LawOffers({ diagnostics }: { diagnostics: Diagnostic[] }) {
  const offers = diagnostics.flatMap(({ hint = "" }) => [...hint.matchAll(/`(\w+)=(\w+\([^`]*\))`/g)]);
  function take(name: string, law: string) {
    setLaw(name, law);
    run();
  }
  return (
    <div class="offers">
      {offers.map(([, name = "", law = ""]) => (
        <button key={law} type="button" class="small" onClick={() => take(name, law)}>
          Use {law}
        </button>
      ))}
    </div>
  );
}

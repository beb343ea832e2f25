// A slider for each number in an uncertain constant's law, and buttons for the laws that an error offers.

import type { Diagnostic } from "../../engine/types.js";
import { rerunIfCheap, run } from "../../state/run.js";
import { questionEditor, work } from "../../state/study.js";
import { Slider } from "../../ui/Slider.js";

const edit = questionEditor("uncertainty");

/** The names of each law's arguments, where they are not written out. */
const ARGUMENTS = new Map([
  ["exponential", ["rate"]],
  ["uniform", ["low", "high"]],
  ["loguniform", ["low", "high"]],
  ["normal", ["mean", "sd"]],
  ["lognormal", ["mean", "sd"]],
  ["gamma", ["shape", "rate"]],
  ["beta", ["a", "b", "low", "high"]],
  ["triangular", ["low", "mode", "high"]],
  ["truncnormal", ["mean", "sd", "low", "high"]],
  ["weibull", ["shape", "scale"]],
  ["pareto", ["index", "minimum"]],
  ["lomax", ["index", "scale"]],
  ["discrete", []],
]);

interface Argument {
  label: string;
  /** What stands before the number, such as `ef=` or the `2:` of a discrete law. */
  prefix: string;
  text: string;
}

function readArguments(family: string, inside: string): Argument[] {
  const labels = ARGUMENTS.get(family);
  if (!labels) return [];
  return inside.split(",").map((argument, index) => {
    const [, prefix = "", name, mark, text = ""] = /^(\s*([^=:\s]+)\s*([=:]))?(.*)$/.exec(argument) ?? [];
    return { label: mark === ":" ? `weight(${name})` : (name ?? labels[index] ?? ""), prefix, text: text.trim() };
  });
}

const ENDS = ["low", "mode", "high"];

const numberOf = (all: Argument[], wanted: string) => Number(all.find(({ label }) => label === wanted)?.text);

/** Whether a slider may go there. The engine checks the law in full. */
function isAllowed(family: string, all: Argument[], { label, text }: Argument): boolean {
  const [low, mode, high] = [numberOf(all, "low"), numberOf(all, "mode"), numberOf(all, "high")];
  if (low >= high || mode < low || mode > high) return false;
  const isPlace = [...ENDS, "mean"].includes(label) && !family.startsWith("log");
  return isPlace || label === "mu" || Number(text) > (label === "ef" ? 1 : 0);
}

/** A law that spans much of 0 to 1 is likely to be that of a probability, and its ends stay there. */
function rangeOf(family: string, all: Argument[], { label }: Argument): [number, number, number] | undefined {
  if (label === "ef") return [1.5, 30, 0.5];
  const high = numberOf(all, "high");
  return ENDS.includes(label) && family !== "loguniform" && high >= 0.2 && high <= 1 ? [0, 1, 0.01] : undefined;
}

function setLaw(name: string, law: string) {
  const { question } = work.value.study;
  if (question.kind !== "uncertainty") return;
  edit({ vary: question.vary?.map((row) => (row.name === name ? { ...row, law } : row)) });
}

/** An argument that is not a plain number has no slider. */
export function LawSliders({ name, law }: { name: string; law: string }) {
  const [, family = "", inside = ""] = /^\s*(\w+)\(([^()]*)\)\s*$/.exec(law) ?? [];
  const all = readArguments(family, inside);
  const movable = all.filter(({ label, text }) => label && text && Number.isFinite(Number(text)));
  if (!movable.length) return <span class="muted">uncertain</span>;
  function set(argument: Argument, text: string) {
    const moved = { ...argument, text };
    const next = all.with(all.indexOf(argument), moved);
    if (!isAllowed(family, next, moved)) return;
    setLaw(name, `${family}(${next.map(({ prefix, text }) => prefix + text)})`);
    rerunIfCheap();
  }
  return (
    <div class="law-sliders">
      {movable.map((argument) => (
        <div key={`${family} ${argument.label}`}>
          <small aria-hidden="true">
            {argument.label} <code>{argument.text}</code>
          </small>
          <Slider
            label={`${name} ${argument.label}`}
            value={Number(argument.text)}
            range={rangeOf(family, all, argument)}
            set={(text) => set(argument, text)}
          />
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

// On a phone the answer is a screen away from the sliders, so its value floats over them until it is in view.

import { useEffect, useState } from "preact/hooks";
import { Headline } from "../report/Answers.js";
import { outcome, phase, stale } from "../state/run.js";

const pane = () => document.querySelector(".outcome");

export function Glance() {
  const [below, setBelow] = useState(false);
  useEffect(() => {
    const measure = () => setBelow((pane()?.getBoundingClientRect().top ?? 0) > innerHeight - 120);
    const observer = new ResizeObserver(measure);
    observer.observe(document.body);
    addEventListener("scroll", measure);
    return () => {
      observer.disconnect();
      removeEventListener("scroll", measure);
    };
  }, []);
  const answer = outcome.value?.report?.results[0];
  const current = !stale.value || phase.value === "running";
  if (!below || !current || answer?.value === undefined || answer.at) return null;
  return (
    <button type="button" class="glance" onClick={() => pane()?.scrollIntoView({ behavior: "smooth" })}>
      Answer
      <strong>{stale.value ? "…" : <Headline answer={answer} />}</strong>
    </button>
  );
}

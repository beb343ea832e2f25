// The files that a study can be saved as.

import { download, downloadJson, saveStudy, slug } from "../state/download.js";
import { outcome, stale } from "../state/run.js";
import { propertiesOf, study, work } from "../state/study.js";
import { closeDialog } from "../ui/Dialog.js";

export function Save() {
  const { title, model, question } = study.value;
  const name = slug(title);
  const guided = question.kind === "simulate" ? question.guided : undefined;
  const report = stale.value ? undefined : outcome.value?.report;
  const texts: [string, string, string | undefined][] = [
    ["Model", `${name}.prism`, model],
    ["Properties", `${name}.props`, propertiesOf(question)],
    ["Reduced model", `${name}_reduced.prism`, guided?.reduced],
    ["Map", `${name}.map`, guided?.map],
  ];
  const entry = (label: string, detail: string, save: () => void) => (
    <li key={label}>
      <button
        type="button"
        class="row"
        onClick={() => {
          closeDialog();
          save();
        }}
      >
        <strong>{label}</strong> <span>{detail}</span>
      </button>
    </li>
  );
  return (
    <ul class="list">
      {work.value.lesson?.mode === "write"
        ? entry("Exercise", `${name}.exercise.json, with its study`, saveStudy)
        : entry("Study", `${name}.json, with the model, constants, question and seed`, saveStudy)}
      {texts.map(([label, file, text]) => text && entry(label, file, () => download(file, text)))}
      {report && entry("Results", `${name}-results.json`, () => downloadJson(`${name}-results.json`, report))}
      {entry("Printed report", "On paper or as a PDF", () => setTimeout(print))}
    </ul>
  );
}

// The reduced model, the map and the settings of guided sampling.

import { useState } from "preact/hooks";
import { CodeEditor } from "../editor/CodeEditor.js";
import type { GuidedSettings, Storage } from "../engine/types.js";
import { chooseFiles } from "../state/files.js";
import { outline } from "../state/outline.js";
import { edits, type QuestionOf, questionEditor, work } from "../state/study.js";
import { Fields, Select } from "../ui/fields.js";

type Props = { question: QuestionOf<"simulate"> };

function edit(change: GuidedSettings) {
  const { question } = work.value.study;
  if (question.kind === "simulate") questionEditor("simulate")({ guided: { ...question.guided, ...change } });
}

/** The model is a valid guide to itself, and the easiest thing to shrink. */
function startFromModel(map: string) {
  const identity = outline.value.variables.map((name) => `${name}' = ${name};\n`).join("");
  edit({ reduced: work.value.study.model, map: map || identity });
}

export function GuidedTexts({ question }: Props) {
  const { reduced = "", map = "" } = question.guided ?? {};
  // They are folded in a study that was just opened, and shown to whoever turns to this method.
  const [startsOpen] = useState(!reduced || edits.peek() > 0);
  return (
    <details class="folded" open={startsOpen}>
      <summary>Reduced model and map</summary>
      <div class="stack">
        <CodeEditor
          source="reduced"
          label="Reduced model"
          placeholder="A smaller model in which the event is at least as likely"
          text={reduced}
          onChange={(reduced) => edit({ reduced })}
        >
          {!reduced && (
            <button type="button" class="link" onClick={() => startFromModel(map)}>
              Start from a copy of the model
            </button>
          )}
          <button type="button" class="link" onClick={() => chooseFiles("reduced")}>
            Open a file
          </button>
        </CodeEditor>
        <CodeEditor
          source="map"
          label="Map"
          placeholder="Each reduced variable from the model's, such as n' = min(n, 5);"
          text={map}
          onChange={(map) => edit({ map })}
        >
          <button type="button" class="link" onClick={() => chooseFiles("map")}>
            Open a file
          </button>
        </CodeEditor>
      </div>
    </details>
  );
}

export function GuidedFields({ question }: Props) {
  const { storage, scheme = "pooled" } = question.guided ?? {};
  return (
    <Fields>
      <Select<Storage | "">
        label="Vectors kept"
        help="Fewer take less memory and more time"
        value={storage ?? ""}
        onChange={(storage) => edit({ storage: storage || undefined })}
        options={[
          ["", "The most that fit"],
          ["all", "All"],
          ["sqrt", "Square root"],
          ["log", "Logarithm"],
        ]}
      />
      <Select
        label="Scheme"
        value={scheme}
        onChange={(scheme) => edit({ scheme })}
        options={[
          ["pooled", "Pooled"],
          ["per-step", "Per step count"],
        ]}
      />
    </Fields>
  );
}

// The left side: the study's title and story, the model, and its constants.

import { CodeEditor } from "../editor/CodeEditor.js";
import { examples } from "../gallery/index.js";
import { branch } from "../state/drafts.js";
import { embedded } from "../state/options.js";
import { forgetOutline } from "../state/outline.js";
import { edit, editWork, work } from "../state/study.js";
import { Icon } from "../ui/Icon.js";
import { Prose } from "../ui/Prose.js";
import { Constants } from "./Constants.js";
import { Derivation } from "./Derivation.js";
import { openExplorer } from "./sheets.js";

/** Replacing the whole model starts a new draft, and leaves behind what belonged to the example. */
function changeModel(model: string, whole: boolean) {
  const { study, example } = work.value;
  if (whole) {
    branch();
    forgetOutline();
  }
  if (!whole || !example) return edit({ model });
  const question = study.question.kind === "check" ? { ...study.question, distribution: undefined } : study.question;
  editWork({ study: { ...study, title: undefined, model, question }, example: undefined, shelved: [] });
}

export function ModelPane() {
  const { study, example: id, lesson } = work.value;
  const example = examples.find((entry) => entry.id === id);
  const editor = (
    <CodeEditor
      source="model"
      label="Model"
      text={study.model}
      onChange={changeModel}
      placeholder="Write, paste or drop a PRISM model"
    >
      <button type="button" class="small" onClick={openExplorer}>
        <Icon name="diagram" />
        Diagram and path
      </button>
    </CodeEditor>
  );
  return (
    <section class="left" aria-label="The model">
      <div class="intro" hidden={!!lesson}>
        {embedded ? (
          <h1 class="title">{study.title || "Tailrace"}</h1>
        ) : (
          <textarea
            class="title"
            rows={1}
            aria-label="Title"
            placeholder="Untitled study"
            spellcheck={false}
            value={study.title ?? ""}
            onInput={(event) => edit({ title: event.currentTarget.value.replace(/\n/g, "") })}
          />
        )}
        {example && (
          <>
            <p class="story">
              <Prose text={example.story} />
            </p>
            <p class="try">
              <strong>Try this</strong> <Prose text={example.tryThis} />
            </p>
            {example.derivation && <Derivation {...example.derivation} />}
          </>
        )}
      </div>
      {embedded && !lesson ? (
        <details class="folded">
          <summary>The model</summary>
          {editor}
        </details>
      ) : (
        editor
      )}
      <Constants sliders={example?.sliders ?? lesson?.exercise.sliders} />
    </section>
  );
}

// The choice of question, its form, and Run and Stop.

import type { FunctionComponent } from "preact";
import { useRef } from "preact/hooks";
import type { Question } from "../engine/types.js";
import { kinds, questions } from "../questions/index.js";
import { outline } from "../state/outline.js";
import { outcome, progress, reset, run, stale, stop } from "../state/run.js";
import { type Kind, switchQuestion, work } from "../state/study.js";
import { Icon } from "../ui/Icon.js";

const RUN_KEYS = /Mac|iPhone|iPad/.test(navigator.userAgent) ? "⌘ Enter" : "Ctrl Enter";

/** Runs the study, unless a field holds text that could not be read. */
export function submit() {
  const invalid = document.querySelector<HTMLInputElement>(".question input:invalid");
  if (!invalid) return void run();
  invalid.closest("details")?.setAttribute("open", "");
  invalid.reportValidity();
}

function choose(kind: Kind) {
  switchQuestion(kind, (properties) => questions[kind].fresh(outline.value, properties));
  reset();
}

function duration(seconds: number): string {
  return seconds < 1 ? `${Math.max(Math.round(seconds * 1000), 1)} ms` : `${seconds.toFixed(1)} s`;
}

function status(): string {
  const { report, failure, stopped, seconds } = outcome.value ?? {};
  if (stale.value) return "Changed since the last run";
  if (stopped) return "Stopped";
  if (failure || report?.results.every(({ error }) => error)) return "Not answered";
  return seconds === undefined ? "" : `Answered in ${duration(seconds)}`;
}

function RunBar() {
  const runButton = useRef<HTMLButtonElement>(null);
  const now = progress.value;
  function halt() {
    stop();
    runButton.current?.focus({ preventScroll: true });
  }
  return (
    <div class="run-bar">
      <button
        type="submit"
        class="primary"
        ref={runButton}
        aria-keyshortcuts="Control+Enter Meta+Enter"
        title={RUN_KEYS}
      >
        <Icon name="play" />
        Run
      </button>
      {now && (
        <div class="working">
          <button type="button" onClick={halt}>
            <Icon name="stop" />
            Stop
          </button>
          <span>{now.stage.charAt(0).toUpperCase() + now.stage.slice(1)}</span>
          {/* A bar cannot go back from having a value to having none. */}
          <progress key={now.done === undefined} aria-label="Progress" value={now.done} />
        </div>
      )}
      <span class="muted" role="status">
        {now ? "" : status()}
      </span>
    </div>
  );
}

export function QuestionPane() {
  const { question } = work.value.study;
  const Form = questions[question.kind].Form as FunctionComponent<{ question: Question }>;
  return (
    <form
      class="question"
      aria-label="The question"
      noValidate
      onSubmit={(event) => {
        event.preventDefault();
        submit();
      }}
    >
      <fieldset class="kinds">
        <legend class="unseen">Question</legend>
        {kinds.map((kind) => (
          <label key={kind}>
            <input type="radio" name="kind" checked={kind === question.kind} onChange={() => choose(kind)} />
            <strong>{questions[kind].name}</strong> <span>{questions[kind].asks}</span>
          </label>
        ))}
      </fieldset>
      <div class="stack">
        <Form question={question} />
      </div>
      <RunBar />
    </form>
  );
}

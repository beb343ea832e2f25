// One task: its prompt, the way to answer it, the verdict and the worked solution.

import { useEffect, useId, useRef, useState } from "preact/hooks";
import type { Attempt, Expected, Response, Solution, Task, Verdict } from "../engine/types.js";
import { study, studyAsking } from "../state/study.js";
import { Icon } from "../ui/Icon.js";
import { Prose, sentence } from "../ui/Prose.js";
import { explain, type Paper } from "./checker.js";
import { Markdown } from "./Markdown.js";
import { ChangeList, nameParts } from "./parts.js";

interface Props {
  paper: Paper;
  index: number;
  task: Task;
  attempt: Attempt;
  right: boolean;
  record(attempt: Attempt, right?: boolean): void;
}

/** One piece of work at a time, which ends with the component. */
function useWork(onFailure: (message: string) => void) {
  const controller = useRef<AbortController>(undefined);
  const [busy, setBusy] = useState(false);
  function stop() {
    controller.current?.abort();
    setBusy(false);
  }
  useEffect(() => () => controller.current?.abort(), []);
  async function start(work: (signal: AbortSignal) => Promise<void>) {
    stop();
    controller.current = new AbortController();
    const { signal } = controller.current;
    setBusy(true);
    await work(signal).catch((error) => signal.aborted || onFailure(explain(error)));
    if (!signal.aborted) setBusy(false);
  }
  return { busy, start, stop };
}

/** A student may have turned to another question to look something up, which is no part of the change. */
function studyFor(free: string[], paper: Paper) {
  return free.includes("question") ? study.value : studyAsking(paper.kind);
}

function accuracy({ tolerance = 0.01, margin }: Extract<Expected, { kind: "number" }>): string {
  const limits = [tolerance && `${Number((100 * tolerance).toPrecision(3))}%`, margin].filter(Boolean);
  return limits.length ? `to within ${limits.join(" or ")}` : "exactly";
}

function Worked({ solution: { response, text }, right }: { solution: Solution; right: boolean }) {
  return (
    <>
      {"change" in response && <ChangeList lead={right ? "Your change" : "One way"} changes={response.change} />}
      {"number" in response && (
        <p>
          The engine's answer is <code>{response.number}</code>.
        </p>
      )}
      {"choice" in response && !right && <p>The answer is option {response.choice}.</p>}
      <Markdown text={text} />
    </>
  );
}

export function TaskView({ paper, index, task: { prompt, answer }, attempt, right, record }: Props) {
  const id = useId();
  const [draft, setDraft] = useState<Response>();
  const [verdict, setVerdict] = useState<Verdict>();
  const [ignored, setIgnored] = useState<string[]>([]);
  const [solution, setSolution] = useState<Solution>();
  const { busy, start, stop } = useWork((remark) => setVerdict({ status: "invalid", remark, hint: "" }));
  const given = right ? attempt.response : (draft ?? attempt.response);

  async function check(signal: AbortSignal) {
    setVerdict(undefined);
    const offer = answer.kind === "change" ? await paper.offer(index, studyFor(answer.free, paper)) : undefined;
    const response = offer?.response ?? given;
    if (!response) return;
    setIgnored(offer?.ignored ?? []);
    const found = await paper.mark(index, response, signal);
    setVerdict(found);
    if (found.status !== "invalid") record({ response, tries: (attempt.tries ?? 0) + 1 }, found.status === "right");
  }

  // A right answer is explained at once, and a solution that was asked for stays open.
  const explained = right || !!attempt.revealed;
  useEffect(() => {
    const own = right ? attempt.response : undefined;
    if (explained) start(async (signal) => setSolution(await paper.solve(index, own, signal)));
  }, [explained, right, paper, index]);

  const wrong = verdict?.status === "wrong";
  return (
    <li class="task" data-task={index + 1} data-status={right ? "right" : (verdict?.status ?? "open")} aria-busy={busy}>
      <span class="ordinal">{right ? <Icon name="check" /> : index + 1}</span>
      <form
        aria-label={`Task ${index + 1}`}
        onSubmit={(event) => {
          event.preventDefault();
          if (!right) start(check);
        }}
      >
        <Markdown text={prompt} id={id} />
        {answer.kind === "choice" && (
          <fieldset class="options" aria-labelledby={id}>
            {answer.options.map(({ text }, option) => {
              const chosen = !!given && "choice" in given && given.choice === option + 1;
              return (
                <label key={option} for={`${id}-${option}`}>
                  <input
                    id={`${id}-${option}`}
                    type="radio"
                    name={id}
                    required
                    checked={chosen}
                    disabled={right && !chosen}
                    onChange={() => {
                      setDraft({ choice: option + 1 });
                      setVerdict(undefined);
                    }}
                  />
                  <Markdown text={text} inline />
                </label>
              );
            })}
          </fieldset>
        )}
        {answer.kind === "number" && (
          <label class="field">
            <span>Your answer, {accuracy(answer)}</span>
            <input
              required
              readOnly={right}
              autocomplete="off"
              autocapitalize="off"
              spellcheck={false}
              value={given && "number" in given ? given.number : ""}
              onInput={(event) => setDraft({ number: event.currentTarget.value })}
            />
          </label>
        )}
        {answer.kind === "change" && !right && (
          <small>
            <Prose text={`Change ${nameParts(answer.free)} in the study, then check it here.`} />
          </small>
        )}
        {/* The button stays once the answer is right, since it has the focus. */}
        <div class="buttons">
          <button type="submit" class="check" aria-disabled={right}>
            {right ? "Right" : answer.kind === "change" ? "Check my change" : "Check my answer"}
          </button>
          {!explained && !busy && (
            <button type="button" class="quiet" onClick={() => record({ revealed: true })}>
              Show the solution
            </button>
          )}
          {busy && (
            <span class="working">
              <span>Working it out…</span>
              <button type="button" class="quiet" onClick={stop}>
                Stop
              </button>
            </span>
          )}
        </div>
        <div aria-live="polite">
          {verdict && verdict.status !== "right" && (
            <div class="feedback">
              <p>
                {wrong && <strong>Not yet. </strong>}
                {verdict.remark && <Prose text={sentence(verdict.remark)} />}
                {ignored.length > 0 && (
                  <Prose text={` You also changed ${nameParts(ignored)}, which does not count in this task.`} />
                )}
              </p>
              <Markdown text={verdict.hint} />
            </div>
          )}
          {explained && solution && (
            <div class="worked">
              <Worked solution={solution} right={right} />
            </div>
          )}
        </div>
      </form>
    </li>
  );
}

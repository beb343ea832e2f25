// What the last run gave: a report, a failure, or nothing yet. It also shows what is pinned.

import { computed } from "@preact/signals";
import { Faults } from "../editor/Faults.js";
import type { Report, Study } from "../engine/types.js";
import { examples } from "../gallery/index.js";
import { chartControls } from "../questions/chartControls.js";
import { NextSteps } from "../questions/NextSteps.js";
import { LawOffers } from "../questions/uncertainty/LawSliders.js";
import { Summary } from "../questions/uncertainty/Summary.js";
import { AnswerValue, Brief } from "../report/Answers.js";
import { ReportView } from "../report/ReportView.js";
import { earlier, outcome, phase, pinned, stale } from "../state/run.js";
import { work } from "../state/study.js";
import { Icon, IconButton } from "../ui/Icon.js";
import { ExampleLink } from "./Gallery.js";
import { submit } from "./QuestionPane.js";
import { openProjector } from "./sheets.js";

const MOST_PINNED_SHOWN = 3;

const question = computed(() => work.value.study.question);

function Pinned({ study, report }: { study: Study; report: Report }) {
  const values = Object.entries(study.constants ?? {}).map(([name, value]) => `${name} = ${value}`);
  const answers = report.results.filter(({ minor, error }) => !minor && !error).slice(0, MOST_PINNED_SHOWN);
  function unpin() {
    pinned.value = undefined;
  }
  return (
    <div class="pinned">
      <Icon name="pin" />
      <div>
        {answers.map((answer, index) => (
          <p key={index}>
            <span class="answer-name">{[answer.at, answer.name].filter(Boolean).join(" · ")}</span>{" "}
            <strong>
              <AnswerValue answer={answer} />
            </strong>
          </p>
        ))}
        <small>Pinned with {values.length ? values.join(", ") : "the model's own constants"}</small>
      </div>
      <IconButton icon="close" label="Unpin" onClick={unpin} />
    </div>
  );
}

/** What the question that led here could prove. */
function Earlier({ report }: { report: Report }) {
  return (
    <div class="advice earlier">
      <p>The numerical bounds stayed apart, so the page went on to sampling. This is what they showed:</p>
      {report.results
        .filter(({ minor }) => !minor)
        .map((answer, index) => (
          <p key={index}>
            <span class="answer-name">{answer.name}</span> <Brief answer={answer} />
          </p>
        ))}
    </div>
  );
}

function Waiting() {
  const group = work.value.lesson ? [] : examples.filter(({ study }) => study.question.kind === question.value.kind);
  const { stopped, held } = outcome.value ?? {};
  if (phase.value === "running") return <p class="waiting">Working it out…</p>;
  return (
    <div class="waiting">
      <p>
        {stopped && "It was stopped before it had an estimate."}
        {held && "This took a while the last time, so it waits for you to press Run."}
        {!stopped && !held && "Run the question to see its answer."}
      </p>
      {group.length > 0 && <span class="eyebrow">Or start from an example</span>}
      <ul>
        {group.map((example) => (
          <li key={example.id}>
            <ExampleLink example={example} />
          </li>
        ))}
      </ul>
    </div>
  );
}

export function AnswerPane() {
  const { study, report, failure, seconds } = outcome.value ?? {};
  const [asked, kept, running] = [question.value, pinned.value, phase.value === "running"];
  // While a new run has nothing to show, the last answer stays, and is stale like any other.
  const old = stale.value;
  function pin() {
    if (study && report) pinned.value = { study, report };
  }
  return (
    <section class="outcome" aria-label="The answer" aria-busy={running} data-stale={old}>
      <div class="outcome-head">
        <h2 class="eyebrow">{report && seconds === undefined ? "Estimate so far" : "Answer"}</h2>
        {old && !running && (report || failure) && (
          <button type="button" class="stale" onClick={submit}>
            Out of date: update it
          </button>
        )}
        {report && kept?.report !== report && (
          <button type="button" class="quiet" title="Keep this answer, to compare it with the next" onClick={pin}>
            <Icon name="pin" />
            Pin
          </button>
        )}
      </div>
      {kept && <Pinned {...kept} />}
      {earlier.value && !old && <Earlier report={earlier.value} />}
      <div class="outcome-body">
        {failure && (
          <div class="failure" role="alert">
            <Faults diagnostics={failure} current={!old} />
            {asked.kind === "uncertainty" && !old && <LawOffers diagnostics={failure} />}
          </div>
        )}
        {report && (
          <ReportView
            report={report}
            pinned={kept?.report}
            summary={
              study?.question.kind === "uncertainty" && (
                <Summary report={report} pinned={kept?.report} question={study.question} />
              )
            }
            advice={!running && !old && <NextSteps report={report} />}
            controls={chartControls.value}
            // Only the short form of Check, with one answer, leaves room for a chart underneath.
            beside={study?.question.kind !== "check" || report.results.length > 1}
            onEnlarge={openProjector}
          />
        )}
        {!report && !failure && <Waiting />}
      </div>
    </section>
  );
}

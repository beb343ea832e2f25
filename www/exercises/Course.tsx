// The list of exercises with the student's progress, the answer sheet, and the way in for lecturers.

import type { ComponentChildren } from "preact";
import type { Exercise } from "../engine/types.js";
import { chooseFiles } from "../state/files.js";
import { openFragment } from "../state/navigation.js";
import { study } from "../state/study.js";
import { closeDialog } from "../ui/Dialog.js";
import { chapters, course } from "./chapters.js";
import { NameForm } from "./NameForm.js";
import { openExercise, writeAbout } from "./open.js";
import { everything, exportSheet, forgetEverything, type Progress, setStudent, student } from "./progress.js";
import "./course.css";

function leaveFor(action: () => unknown) {
  return () => {
    closeDialog();
    action();
    scrollTo(0, 0);
  };
}

function Entry({
  exercise,
  mark,
  progress,
  open,
}: {
  exercise: Exercise;
  mark: string;
  progress?: Progress;
  open(): void;
}) {
  const right = exercise.tasks.map((_, index) => !!progress?.right[index]);
  const count = right.filter(Boolean).length;
  return (
    <li>
      <button type="button" class="entry" data-done={count === right.length} onClick={leaveFor(open)}>
        <span class="ordinal">{mark}</span>
        <strong>{exercise.title}</strong>
        <span class="pips" role="img" aria-label={`${count} of ${right.length} tasks right`}>
          {right.map((is, index) => (
            <i key={index} data-right={is} />
          ))}
        </span>
      </button>
    </li>
  );
}

function Chapter({ name, about, children }: { name?: string; about?: string; children: ComponentChildren }) {
  return (
    <section>
      <h3>{name}</h3>
      <small>{about}</small>
      <ul>{children}</ul>
    </section>
  );
}

function HandIn({ started }: { started: boolean }) {
  function forget() {
    if (confirm("Forget your name and all your answers in this browser?")) forgetEverything();
  }
  return (
    <section>
      <h3>Your answer sheet</h3>
      <p>Your answers stay in this browser. Export them to hand them in, or to go on with the course elsewhere.</p>
      <NameForm
        key={student.value}
        action="Export the sheet"
        onName={(name, renamed) => {
          setStudent(name);
          // Under another name some numbers differ, and the list should be seen to change first.
          if (!renamed) exportSheet();
        }}
        renaming="Change the name"
      />
      {(started || student.value) && (
        <button type="button" class="link" onClick={forget}>
          Forget my name and answers
        </button>
      )}
    </section>
  );
}

export function Course() {
  const all = everything();
  const progressIn = (exercise: Exercise) => all.find(({ id, exercise: other }) => id === exercise.id && !other);
  const done = course.filter((exercise) => progressIn(exercise)?.right.every(Boolean)).length;
  const others = all.flatMap((progress) => (progress.exercise ? [{ progress, exercise: progress.exercise }] : []));
  return (
    <div class="course">
      <p>
        Each has one idea: predict, change something, see what happens, and say why.{" "}
        {all.length > 0 && (
          <strong>
            You have finished {done} of {course.length}.
          </strong>
        )}
      </p>
      <div class="chapters">
        {others.length > 0 && (
          <Chapter name="Set for you" about="From a link or a file">
            {others.map((other) => (
              <Entry key={other.progress.id} {...other} mark="•" open={() => openExercise(other.exercise)} />
            ))}
          </Chapter>
        )}
        {chapters.map(({ name, about, exercises }) => (
          <Chapter key={name} name={name} about={about}>
            {exercises.map((exercise) => (
              <Entry
                key={exercise.id}
                exercise={exercise}
                mark={String(course.indexOf(exercise) + 1)}
                progress={progressIn(exercise)}
                open={() => openFragment(`course=${exercise.id}`)}
              />
            ))}
          </Chapter>
        ))}
      </div>
      <div class="course-foot">
        <HandIn started={all.length > 0} />
        <section>
          <h3>For lecturers</h3>
          <p>
            Turn the open study into an exercise of your own, and share it as a link. <code>tailrace grade</code> marks
            a folder of sheets.
          </p>
          <div class="buttons">
            <button type="button" onClick={leaveFor(() => writeAbout(study.value))}>
              Write an exercise
            </button>
            <button type="button" onClick={leaveFor(chooseFiles)}>
              Open an exercise or a sheet
            </button>
          </div>
        </section>
      </div>
    </div>
  );
}

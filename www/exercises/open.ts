// The ways into an exercise: the course, a link, a file, or a study to write one about.

import type { Exercise, Study } from "../engine/types.js";
import { openWork } from "../state/navigation.js";
import { notify, notifyFailure } from "../state/notices.js";
import { home } from "../state/options.js";
import type { Work } from "../state/study.js";
import { course, placeOf } from "./chapters.js";
import { desk, Paper } from "./checker.js";
import { current, type Progress, setStudent, store, student, varies, withAttempt } from "./progress.js";

/** `name` picks the numbers. */
async function solving(exercise: Exercise, mode: "solve" | "preview" = "solve", name = student.value): Promise<Work> {
  const whose = varies(exercise) ? name : "";
  const { study } = (await new Paper(exercise, whose).pose()).exercise;
  return { study, lesson: { mode, exercise, student: whose } };
}

export function courseWork(id: string): Promise<Work> {
  const exercise = course.find((entry) => entry.id === id);
  if (!exercise) throw new Error(`the course has no exercise called “${id}”`);
  return solving(exercise);
}

export async function linkedWork(packed: string): Promise<Work> {
  return solving(await desk("decodeExercise", `e1=${packed}`));
}

export async function exerciseLink(exercise: Exercise): Promise<string> {
  if (placeOf(exercise) >= 0) return `${home}#course=${exercise.id}`;
  return `${home}#${await desk("encodeExercise", JSON.stringify(exercise))}`;
}

export async function openExercise(...what: Parameters<typeof solving>) {
  try {
    openWork(await solving(...what));
  } catch (error) {
    notifyFailure("file", "The exercise could not be opened", error);
  }
}

export function openForWriting(exercise: Exercise) {
  openWork({ study: { ...exercise.study, title: exercise.title }, lesson: { mode: "write", exercise, student: "" } });
}

export function freshId(): string {
  return Array.from(crypto.getRandomValues(new Uint8Array(5)), (byte) => byte.toString(16).padStart(2, "0")).join("");
}

/** Starts from one task that already works, on the study's first result. */
export function writeAbout(study: Study) {
  openForWriting({
    format: "tailrace-exercise",
    version: 1,
    id: `exercise-${freshId()}`,
    title: study.title || "A new exercise",
    text: "",
    study,
    measures: [{ name: "p" }],
    tasks: [{ prompt: "Run the study. What is its answer?", answer: { kind: "number", value: "p" } }],
  });
}

export function blankProgress(exercise: Exercise, fingerprint: string, whose: string): Progress {
  const { id, title, tasks } = exercise;
  const blank: Progress = { version: 1, id, title, fingerprint, student: whose, saved: 0, answers: [], right: [] };
  return { ...blank, right: tasks.map(() => false), exercise: placeOf(exercise) < 0 ? exercise : undefined };
}

/** Takes up the course where a sheet left it. A sheet has no marks, so its answers are checked again. */
async function restore(text: string) {
  const sheet = await desk("readSheet", text);
  setStudent(sheet.student);
  const { signal } = new AbortController();
  let restored = 0;
  for (const { id, answers } of sheet.exercises) {
    const exercise = course.find((entry) => entry.id === id);
    if (!exercise) continue;
    const whose = varies(exercise) ? student.value : "";
    const paper = new Paper(exercise, whose);
    const blank = blankProgress(exercise, (await paper.pose()).fingerprint, whose);
    for (const [task, attempt] of answers.slice(0, exercise.tasks.length).entries()) {
      if (!attempt.response || current(blank).right[task]) continue;
      const { status } = await paper.mark(task, attempt.response, signal);
      store(withAttempt(current(blank), task, attempt, status === "right"));
    }
    restored++;
  }
  const count = `${restored} of its ${sheet.exercises.length} exercises`;
  notify({ topic: "file", text: `${sheet.student}'s sheet was read: ${count} are of the course, and are restored.` });
}

/** Opens an exercise's file or an answer sheet. An exercise that is not finished opens for writing. */
export async function openDocument(text: string) {
  if (/"format"\s*:\s*"tailrace-sheet"/.test(text)) return restore(text);
  const exercise = await desk("readExercise", text);
  const work = await solving(exercise).catch(() => undefined);
  if (work) openWork(work);
  else openForWriting(exercise);
}

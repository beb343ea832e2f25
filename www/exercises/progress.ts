// What a student has answered, kept in the browser under one key for each exercise and set of numbers.

import { signal } from "@preact/signals";
import type { Attempt, Exercise, Sheet, SheetEntry } from "../engine/types.js";
import { downloadJson, slug } from "../state/download.js";
import { notify } from "../state/notices.js";
import * as storage from "../state/storage.js";

export interface Progress extends SheetEntry {
  version: 1;
  /** Whose numbers these answers are for. It is empty if the exercise is the same for everyone. */
  student: string;
  /** Whether each task was marked right. */
  right: boolean[];
  /** Milliseconds since 1970. */
  saved: number;
  /** An exercise that is not of the course, so that it can be opened again. */
  exercise?: Exercise;
}

const KEY = "progress.";

function storedStudent(): string {
  const name = storage.read("student");
  return typeof name === "string" ? name : "";
}

export const student = signal(storedStudent());

/** Counts the changes, from this tab or another, so that what is shown follows them. */
const changes = signal(0);

addEventListener("storage", () => {
  student.value = storedStudent();
  changes.value++;
});

export function setStudent(name: string) {
  student.value = name.trim().replace(/\s+/g, " ");
  storage.write("student", student.value);
}

export function varies(exercise: Exercise): boolean {
  return Object.keys(exercise.vary ?? {}).length > 0;
}

function keyOf({ fingerprint, student }: Progress): string {
  return `${KEY}${fingerprint}.${student.toLowerCase()}`;
}

function asProgress(value: unknown): Progress | undefined {
  const found = value as Partial<Progress> | null | undefined;
  const named = [found?.id, found?.title, found?.fingerprint, found?.student].every((text) => typeof text === "string");
  const listed = Array.isArray(found?.answers) && Array.isArray(found.right);
  return found?.version === 1 && named && listed ? (found as Progress) : undefined;
}

/** What is stored in the place of `blank`, or else `blank` itself. */
export function current(blank: Progress): Progress {
  changes.value;
  return asProgress(storage.read(keyOf(blank))) ?? blank;
}

export function withAttempt(progress: Progress, task: number, attempt: Attempt, right: boolean): Progress {
  const answers = progress.right.map((_, index) => ({ ...progress.answers[index], ...(index === task && attempt) }));
  return { ...progress, answers, right: progress.right.map((was, index) => was || (right && index === task)) };
}

export function store(progress: Progress) {
  if (!storage.write(keyOf(progress), { ...progress, saved: Date.now() })) {
    const text = "This browser's storage is full or blocked, so export your answer sheet before you close this tab.";
    notify({ topic: "storage", text });
  }
  changes.value++;
}

/** This student's progress in each exercise, the oldest first. Of two versions, the later one stands. */
export function everything(): Progress[] {
  changes.value;
  const all = storage.keys(KEY).flatMap((key) => asProgress(storage.read(key)) ?? []);
  const own = all.filter((one) => !one.student || one.student.toLowerCase() === student.value.toLowerCase());
  return [...new Map(own.sort((a, b) => a.saved - b.saved).map((one) => [one.id, one])).values()];
}

export function forgetEverything() {
  for (const key of storage.keys(KEY)) storage.remove(key);
  setStudent("");
  changes.value++;
}

export function exportSheet() {
  const exercises = everything().map(({ id, title, fingerprint, answers }) => ({ id, title, fingerprint, answers }));
  const sheet: Sheet = { format: "tailrace-sheet", version: 1, student: student.value, exercises };
  downloadJson(`${slug(`${student.value} answers`)}.json`, sheet);
}

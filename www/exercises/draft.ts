// The exercise being written. It is part of the open work, so drafts and the history keep it.

import { computed } from "@preact/signals";
import type { Exercise } from "../engine/types.js";
import { editWork, exerciseOf, work } from "../state/study.js";

export const draft = computed(() => exerciseOf(work.value));

export function editExercise(change: Partial<Exercise>) {
  const { lesson } = work.value;
  if (lesson) editWork({ lesson: { ...lesson, exercise: { ...lesson.exercise, ...change } } });
}

/** A list with one item changed, or without it if there is no change. */
export function withItem<T>(items: T[], at: number, change?: Partial<T>): T[] {
  return items.flatMap((item, index) => (index !== at ? [item] : change ? [{ ...item, ...change }] : []));
}

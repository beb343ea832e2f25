// The course: the files of `exercises/` in the order of their names, two to a chapter.

import type { Exercise } from "../engine/types.js";

const files = import.meta.glob<Exercise>("../../exercises/*.json", { eager: true, import: "default" });

/** By the number that a file's name starts with. */
const CHAPTERS = [
  ["Markov chains", "Rates, races and the steps of uniformization"],
  ["Guided sampling", "Seeing an event that never happens"],
  ["Hybrid simulation", "Skipping what is fast, to reach what is rare"],
  ["Reward tails", "How a total strays far from its mean"],
  ["Restarting tasks", "When a failure throws the work away"],
  ["Uncertain rates", "Which unknown matters most"],
];

const paths = Object.keys(files).sort();

export const chapters = CHAPTERS.map(([name, about], index) => ({
  name,
  about,
  exercises: paths.flatMap((path) => (path.includes(`/exercises/${index + 1}`) && files[path]) || []),
}));

export const course = chapters.flatMap((chapter) => chapter.exercises);

/** Its place in the course, or -1. An exercise from elsewhere may have taken the id of one. */
export function placeOf(exercise: Exercise): number {
  return course.findIndex((own) => own.id === exercise.id && JSON.stringify(own) === JSON.stringify(exercise));
}

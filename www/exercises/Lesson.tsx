// The column that an exercise adds to the page, for solving it or for writing it.

import type { Lesson } from "../state/study.js";
import { Author } from "./Author.js";
import { Solve } from "./Solve.js";
import "./course.css";
import "./lesson.css";

export function LessonPane({ lesson }: { lesson: Lesson }) {
  return lesson.mode === "write" ? <Author /> : <Solve lesson={lesson} />;
}

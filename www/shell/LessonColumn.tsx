// The place of an exercise, whose code and fonts are loaded only when one is open.

import { signal } from "@preact/signals";
import { useEffect } from "preact/hooks";
import { notifyFailure } from "../state/notices.js";
import { work } from "../state/study.js";

const loaded = signal<typeof import("../exercises/Lesson.js") | undefined>(undefined);

async function load() {
  try {
    loaded.value = await import("../exercises/Lesson.js");
  } catch (error) {
    notifyFailure("lesson", "The exercise could not be loaded, so reload the page", error);
  }
}

export function LessonColumn() {
  useEffect(() => void load(), []);
  const [{ lesson }, Pane] = [work.value, loaded.value?.LessonPane];
  return (
    <section class="lesson" aria-label="The exercise">
      {Pane && lesson && <Pane lesson={lesson} />}
    </section>
  );
}

// The sheets whose code is loaded when they are first opened.

import type { ComponentChildren } from "preact";
import { engine } from "../state/engine.js";
import { notifyFailure } from "../state/notices.js";
import { exerciseOf, study, work } from "../state/study.js";
import { openDialog } from "../ui/Dialog.js";
import { Share } from "./Share.js";

async function open(title: string, load: () => Promise<ComponentChildren>, wide = true) {
  try {
    openDialog({ title, content: await load(), wide });
  } catch (error) {
    notifyFailure("sheet", `“${title}” could not be loaded`, error);
  }
}

export function openHelp() {
  open("Help", () => import("./Help.js").then(({ Help }) => <Help />));
}

export function openCourse() {
  open("Exercises", () => import("../exercises/Course.js").then(({ Course }) => <Course />));
}

export function openExplorer() {
  open("Diagram and path", async () => {
    const [{ Explore }] = await Promise.all([import("../explore/Explore.js"), engine()]);
    return <Explore study={study.value} />;
  });
}

/** Shares the exercise where there is one, and else the study. */
export function openShare() {
  const exercise = exerciseOf(work.value);
  if (!exercise) return openDialog({ title: "Share", content: <Share /> });
  const load = () => import("../exercises/ShareExercise.js");
  open("Share the exercise", () => load().then(({ ShareExercise }) => <ShareExercise exercise={exercise} />), false);
}

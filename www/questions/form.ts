// What a question gives the page.

import type { FunctionComponent } from "preact";
import type { Outline } from "../engine/types.js";
import type { Kind, QuestionOf } from "../state/study.js";

export interface QuestionForm<K extends Kind> {
  name: string;
  /** The question in a few plain words. */
  asks: string;
  /** A first question about a model, given the properties that the user has already written. */
  fresh(outline: Outline, properties: string): QuestionOf<K>;
  Form: FunctionComponent<{ question: QuestionOf<K> }>;
}

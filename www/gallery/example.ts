// What a gallery entry is.

import type { Study } from "../engine/types.js";

export interface Step {
  heading: string;
  text: string;
  formulas: string[];
}

export interface Example {
  /** Its address is `#example=ID`, so an id is never changed. */
  id: string;
  title: string;
  /** Two or three sentences on what is modelled and asked. Names in `backquotes` are set as code. */
  story: string;
  /** One change to make, and what to watch for. */
  tryThis: string;
  /** A derivation that belongs to this model at its own constants. It is shown folded, under the story. */
  derivation?: { title: string; steps: Step[] };
  study: Study;
  /** The least, the most and the step of a constant's slider, where the page's own guess will not do. */
  sliders?: Record<string, [number, number, number]>;
}

// Messages about the page rather than the answer: a file that would not open, storage that is full.

import { signal } from "@preact/signals";
import { describe, diagnosticsOf } from "../engine/failure.js";

interface Notice {
  /** A notice replaces an earlier one on the same topic. */
  topic: string;
  text: string;
  action?: { label: string; run(): void };
}

export const notices = signal<Notice[]>([]);

export function dismiss(topic: string) {
  const others = notices.peek().filter((notice) => notice.topic !== topic);
  if (others.length < notices.peek().length) notices.value = others;
}

export function notify(notice: Notice) {
  notices.value = [...notices.peek().filter(({ topic }) => topic !== notice.topic), notice];
}

export function notifyFailure(topic: string, lead: string, error: unknown) {
  notify({ topic, text: `${lead}: ${diagnosticsOf(error).map(describe).join("; ")}.` });
}

// One modal sheet at a time. The browser's own dialog keeps the focus inside it and closes it on Escape.

import { signal } from "@preact/signals";
import type { ComponentChildren } from "preact";
import { useLayoutEffect, useRef } from "preact/hooks";
import { IconButton } from "./Icon.js";

interface Sheet {
  title: string;
  content: ComponentChildren;
  wide?: boolean;
}

const sheet = signal<Sheet | undefined>(undefined);

export function openDialog(next: Sheet) {
  sheet.value = next;
}

export function closeDialog() {
  sheet.value = undefined;
}

export function DialogHost() {
  const dialog = useRef<HTMLDialogElement>(null);
  const shown = sheet.value;
  useLayoutEffect(() => {
    if (!shown) dialog.current?.close();
    else if (!dialog.current?.open) dialog.current?.showModal();
  }, [shown]);
  return (
    <dialog
      ref={dialog}
      class={shown?.wide ? "wide" : undefined}
      aria-label={shown?.title}
      // The event comes late, when another sheet may already be open.
      onClose={() => dialog.current?.open || closeDialog()}
      onPointerDown={(event) => event.target === dialog.current && closeDialog()}
    >
      {shown && (
        <>
          <div class="dialog-head">
            <h2>{shown.title}</h2>
            <IconButton icon="close" label="Close" onClick={closeDialog} />
          </div>
          <div class="dialog-body">{shown.content}</div>
        </>
      )}
    </dialog>
  );
}

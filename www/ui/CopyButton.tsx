// A button that copies text and says whether it could.

import { useEffect, useState } from "preact/hooks";
import { Icon } from "./Icon.js";

export function CopyButton({ text, label, class: name }: { text: string; label: string; class?: string }) {
  const [said, say] = useState("");
  useEffect(() => {
    if (!said) return;
    const timer = setTimeout(say, 2000, "");
    return () => clearTimeout(timer);
  }, [said]);
  async function copy() {
    try {
      await navigator.clipboard.writeText(text);
      say("Copied");
    } catch {
      say("Copy it by hand");
    }
  }
  return (
    <button type="button" class={name} onClick={copy} aria-live="polite">
      <Icon name={said === "Copied" ? "check" : "copy"} />
      {said || label}
    </button>
  );
}

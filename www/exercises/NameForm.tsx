// Asks for the student's name or number.

import { useState } from "preact/hooks";
import { student } from "./progress.js";

interface Props {
  /** What the button says, and what it says instead while the field has another name than the known one. */
  action: string;
  renaming?: string;
  onName(name: string, renamed: boolean): void;
}

export function NameForm({ action, renaming = action, onName }: Props) {
  const [typed, setTyped] = useState(student.value);
  const name = typed.trim().replace(/\s+/g, " ");
  const renamed = !!student.value && name.toLowerCase() !== student.value.toLowerCase();
  return (
    <form
      class="copyable"
      onSubmit={(event) => {
        event.preventDefault();
        onName(name, renamed);
      }}
    >
      <label class="field">
        <span>Your name or student number</span>
        <input
          type="text"
          required
          pattern=".*\S.*"
          maxLength={100}
          value={typed}
          onInput={(event) => setTyped(event.currentTarget.value)}
        />
      </label>
      <button type="submit" class="primary">
        {renamed ? renaming : action}
      </button>
    </form>
  );
}

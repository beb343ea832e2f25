// The labelled controls that the forms are made of.

import type { ComponentChildren } from "preact";
import { useId, useLayoutEffect, useRef, useState } from "preact/hooks";

interface Field<T> {
  label: string;
  value: T;
  onChange(value: T): void;
  /** A few words under the control. */
  help?: string;
}

interface Typed {
  /** What an empty field means. */
  placeholder?: string;
  suggestions?: string[];
}

function Labelled({
  id,
  label,
  help,
  children,
}: {
  id: string;
  label: string;
  help?: string;
  children: ComponentChildren;
}) {
  return (
    <div class="field">
      <label for={id}>{label}</label>
      {children}
      {help && <small id={`${id}-help`}>{help}</small>}
    </div>
  );
}

interface Parsed<T> extends Field<T>, Typed {
  format(value: T): string;
  /** Throws an Error that says what is expected. */
  parse(text: string): T;
}

/** Keeps the text as typed. While it cannot be read, the field is invalid and the study will not run. */
export function ParsedField<T>({ label, value, onChange, help, placeholder, suggestions, format, parse }: Parsed<T>) {
  const id = useId();
  const input = useRef<HTMLInputElement>(null);
  const [typed, setTyped] = useState({ text: "", means: "", fault: "" });
  const { text, fault } = typed.means === format(value) ? typed : { text: format(value), fault: "" };
  useLayoutEffect(() => input.current?.setCustomValidity(fault), [fault]);

  function take(text: string) {
    try {
      const next = parse(text);
      setTyped({ text, means: format(next), fault: "" });
      onChange(next);
    } catch (error) {
      setTyped({ text, means: format(value), fault: (error as Error).message });
    }
  }
  return (
    <Labelled id={id} label={label} help={fault || help}>
      <input
        id={id}
        ref={input}
        value={text}
        placeholder={placeholder}
        list={suggestions && `${id}-list`}
        aria-describedby={fault || help ? `${id}-help` : undefined}
        aria-invalid={!!fault}
        autocomplete="off"
        autocapitalize="off"
        spellcheck={false}
        onInput={(event) => take(event.currentTarget.value)}
      />
      {suggestions && (
        <datalist id={`${id}-list`}>
          {suggestions.map((suggestion) => (
            <option key={suggestion} value={suggestion} />
          ))}
        </datalist>
      )}
    </Labelled>
  );
}

/** An empty field gives undefined, which leaves the setting at its default. */
export function TextField(props: Field<string | undefined> & Typed) {
  return <ParsedField {...props} format={(value) => value ?? ""} parse={(text) => (text.trim() ? text : undefined)} />;
}

/** Splits at the commas that are outside all brackets. */
export function splitList(text: string): string[] {
  const isOpen = (item: string) => item.split("(").length > item.split(")").length;
  const found: string[] = [];
  for (const part of text.split(",")) found.push(isOpen(found.at(-1) ?? "") ? `${found.pop()},${part}` : part);
  return found.flatMap((item) => item.trim() || []);
}

export function ListField(props: Field<string[]> & Typed) {
  return <ParsedField {...props} format={(items) => items.join(", ")} parse={splitList} />;
}

/** Numbers separated by commas or spaces. `levels` must lie between 0 and 1. */
export function NumbersField({ levels = false, ...props }: Field<number[]> & Typed & { levels?: boolean }) {
  function parse(text: string) {
    const numbers = text
      .split(/[\s,]+/)
      .filter(Boolean)
      .map(Number);
    if (levels && !numbers.every((level) => level > 0 && level < 1))
      throw new Error("Write levels such as 0.05, 0.5, 0.95.");
    if (!numbers.every(Number.isFinite)) throw new Error("Write numbers such as 0.01, 1e-6.");
    return numbers;
  }
  return <ParsedField {...props} format={(numbers) => numbers.join(", ")} parse={parse} />;
}

/** A number that is not negative, written as `0.001` or `1e6`. */
export function NumberField({ whole = false, ...props }: Field<number | undefined> & Typed & { whole?: boolean }) {
  function parse(text: string) {
    if (!text.trim()) return undefined;
    const value = Number(text);
    if (whole && !(Number.isSafeInteger(value) && value >= 0))
      throw new Error("Write a whole number, such as 20 or 1e6.");
    if (!(Number.isFinite(value) && value >= 0)) throw new Error("Write a number, such as 0.01 or 1e-6.");
    return value;
  }
  const format = (value?: number) => (value && value < 1e-3 ? value.toExponential() : String(value ?? ""));
  return <ParsedField {...props} format={format} parse={parse} />;
}

/** `options` are pairs of a value and its name. */
export function Select<T extends string>({
  label,
  value,
  onChange,
  help,
  options,
}: Field<T> & { options: [T, string][] }) {
  const id = useId();
  const all = options.some(([option]) => option === value) ? options : [[value, value || "Choose…"], ...options];
  return (
    <Labelled id={id} label={label} help={help}>
      <select id={id} value={value} onChange={(event) => onChange(event.currentTarget.value as T)}>
        {all.map(([option, name]) => (
          <option key={option} value={option}>
            {name}
          </option>
        ))}
      </select>
    </Labelled>
  );
}

/** Each option is a value, its name, and a sentence that shows while it is chosen. */
export function Choice<T extends string>({
  label,
  value,
  onChange,
  options,
}: Field<T> & { options: [T, string, string][] }) {
  const name = useId();
  return (
    <fieldset class="choice">
      <legend>{label}</legend>
      <div class="segments">
        {options.map(([option, text]) => (
          <label key={option}>
            <input type="radio" name={name} checked={option === value} onChange={() => onChange(option)} />
            {text}
          </label>
        ))}
      </div>
      <small>{options.find(([option]) => option === value)?.[2]}</small>
    </fieldset>
  );
}

export function Checkbox({ label, value, onChange }: Field<boolean>) {
  return (
    <label class="checkbox">
      <input type="checkbox" checked={value} onChange={(event) => onChange(event.currentTarget.checked)} />
      {label}
    </label>
  );
}

/** Fields side by side, wrapping as they must. */
export function Fields({ children }: { children: ComponentChildren }) {
  return <div class="fields">{children}</div>;
}

/** Settings that stay out of the way until they are wanted. */
export function Folded({ title = "Settings", children }: { title?: string; children: ComponentChildren }) {
  return (
    <details class="folded">
      <summary>{title}</summary>
      <div class="stack">{children}</div>
    </details>
  );
}

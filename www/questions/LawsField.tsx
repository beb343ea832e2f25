// A field for some names, each with a probability law.

import { ParsedField, splitList } from "../ui/fields.js";

interface Props {
  label: string;
  /** One name with its law, such as `down=weibull(2,1)`. */
  example: string;
  suggestions?: string[];
  value?: Record<string, string>;
  onChange(value: Record<string, string>): void;
}

export function LawsField({ example, value = {}, ...props }: Props) {
  function pair(item: string) {
    const [, name, law] = /^"?(\w+)"?\s*=\s*(\S.*)$/.exec(item) ?? [];
    if (!name || !law) throw new Error(`Write a name and its law, as in ${example}.`);
    return [name, law];
  }
  function parse(text: string): Record<string, string> {
    const items = splitList(text);
    const laws = Object.fromEntries(items.map(pair));
    if (Object.keys(laws).length < items.length) throw new Error("Give each name one law.");
    return laws;
  }
  const format = (laws: Record<string, string>) =>
    Object.entries(laws)
      .map((pair) => pair.join("="))
      .join(", ");
  return (
    <ParsedField
      {...props}
      help={`Such as ${example}`}
      placeholder="as in the model"
      value={value}
      format={format}
      parse={parse}
    />
  );
}

// PRISM text that is coloured but not editable: for help, for print, and until the editor has loaded.

import type { ComponentChild } from "preact";
import { nextToken } from "./syntax.js";

/** Past this many characters, colour costs more than it gives. */
const MOST_COLOURED = 30_000;

function colour(line: string, inProperties: boolean): ComponentChild[] {
  const pieces = [];
  const indent = line.search(/\S/);
  for (let at = 0; at < line.length; ) {
    const [length, token] = nextToken(line.slice(at), at === indent, inProperties);
    const text = line.slice(at, at + length);
    pieces.push(token ? <span class={`token-${token}`}>{text}</span> : text);
    at += length;
  }
  return pieces;
}

export function Code({ text, properties = false }: { text: string; properties?: boolean }) {
  const lines = () => text.split("\n").map((line) => [colour(line, properties), "\n"]);
  return <pre class="code">{text.length > MOST_COLOURED ? text : lines()}</pre>;
}

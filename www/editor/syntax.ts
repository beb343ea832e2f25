// The words of the PRISM language, and enough of its tokens to colour them. The engine does the parsing.

const words = (text: string) => text.split(" ");

export const KEYWORDS = words(
  "ctmc dtmc mdp stochastic probabilistic const int double bool formula label global module endmodule init endinit rewards endrewards system endsystem",
);
export const FUNCTIONS = words("min max floor ceil round pow mod log filter");
const OPERATORS = words("P S R F G U X W C I");

export type Token = "comment" | "label" | "number" | "keyword" | "action" | "operator" | "punctuation";

const PATTERNS: [RegExp, Token | undefined][] = [
  [/^\/\/.*/, "comment"],
  [/^"[^"\n]*"?/, "label"],
  [/^(\d+(\.\d+)?|\.\d+)([eE][+-]?\d+)?/, "number"],
  [/^(->|=>|<=>|[&|!?])/, "operator"],
  [/^(\.\.|[()[\]{};:,'])/, "punctuation"],
];

/** The length and kind of the token that starts `rest`. `first` tells that only space precedes it on its line. */
export function nextToken(rest: string, first: boolean, inProperties: boolean): [number, Token | undefined] {
  const action = first && !inProperties && /^\[\s*\w*\s*\]/.exec(rest);
  if (action) return [action[0].length, "action"];
  const word = /^[A-Za-z_]\w*/.exec(rest)?.[0];
  if (word) {
    if (word === "true" || word === "false") return [word.length, "number"];
    const reserved = KEYWORDS.includes(word) || FUNCTIONS.includes(word) || (inProperties && OPERATORS.includes(word));
    return [word.length, reserved ? "keyword" : undefined];
  }
  for (const [pattern, token] of PATTERNS) {
    const match = pattern.exec(rest);
    if (match) return [match[0].length, token];
  }
  return [/^\s+/.exec(rest)?.[0].length ?? 1, undefined];
}

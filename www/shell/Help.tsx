// The language and the page, on one sheet.

import { Code } from "../editor/Code.js";
import { Prose } from "../ui/Prose.js";

/** Each entry is an example and what it means. */
type Entries = [string, string][];

const MODELS: Entries = [
  [
    "ctmc",
    "A model starts with its kind. A `ctmc` moves in continuous time, at rates. A `dtmc` moves in steps, with probabilities.",
  ],
  [
    "const int size = 40;\nconst double arrive;",
    "Constants are `int`, `double` or `bool`. Each gets a field under the model, where one left open is given its value.",
  ],
  [
    "module queue\n  n : [0..size] init 0;\n  up : bool init true;\nendmodule",
    "A module holds variables, and the commands that change them. The values of all the variables together are the state.",
  ],
  [
    "[] n<size -> arrive : (n'=n+1);",
    "A command is a guard, a rate and an update. While the guard holds, the update happens after a random wait whose mean is 1/rate. `n'` is the next value of `n`.",
  ],
  [
    "[] up -> 0.9 : true\n       + 0.1 : (up'=false);",
    "A command may have several outcomes, joined by `+`. In a `dtmc` their probabilities must add up to 1. `true` changes nothing.",
  ],
  [
    "[serve] n>0 -> 2 : (n'=n-1);",
    "Commands that share an action happen together, in every module that has it. Their rates are multiplied.",
  ],
  ["module second = queue\n  [n=m, up=ok] endmodule", "A copy of a module, with its names replaced."],
  [
    'formula room = size-n;\nlabel "full" = room=0;',
    "A formula names an expression. A label names a set of states, for properties to use.",
  ],
  [
    'rewards "cost"\n  !up : 5;\n  [serve] true : 1;\nendrewards',
    "A reward is earned for each unit of time in some states, or each time an action happens.",
  ],
  [
    "min(a,b)  max(a,b)  mod(a,b)\nfloor(x)  ceil(x)  pow(x,y)\nup & !(n=0 | n>5) ? 1 : 0",
    "Functions and logic: `&` is and, `|` is or, `!` is not, `=>` is implies, and `? :` chooses. Division always gives a real number.",
  ],
];

const PROPERTIES: Entries = [
  ['P=? [F<=10 "full"]', "The probability of being full at some time up to 10."],
  ['P=? [up U<=10 "full"]', "The same, with `up` holding all the way until then."],
  ["P=? [G<=10 up]", "The probability that `up` holds throughout."],
  ['P=? [F[10,10] "full"]', "The probability of being full at time 10 exactly."],
  ['P=? [F "full"]', "The probability of ever being full."],
  ['S=? ["full"]', "The share of time spent full, in the long run."],
  [
    'R{"cost"}=? [C<=10]',
    "The mean reward earned up to time 10. `I=10` gives its rate at that time, and `S` in the long run.",
  ],
  ['R{"cost"}=? [F "full"]', "The mean reward earned until it is first full."],
  [
    "R{true : n}=? [I=10]",
    "The mean of `n` at time 10. The braces hold one line of a reward, so the model needs none.",
  ],
  ['P<0.001 [F<=10 "full"]', "A bound in place of `=?` asks for a verdict, true or false."],
];

const QUESTIONS: Entries = [
  [
    "Check",
    "Computes properties numerically, with bounds. Of a huge or infinite chain it explores only the part that matters.",
  ],
  [
    "Simulate",
    "Estimates properties from random paths. For a rare event choose Adaptive, which learns how to steer the paths there.",
  ],
  ["Reward tail", "The chance that a reward, such as a year's downtime, ends above or below a level."],
  ["Restart", 'How long a task takes if every failure starts it over. The label `"up"` says where it runs.'],
  [
    "Uncertainty",
    "Give some constants a probability law, and see how far the answer may move and which constant matters.",
  ],
];

const GUARANTEES: Entries = [
  ["Guaranteed", "The true value lies between the bounds, up to floating-point rounding."],
  [
    "95% confidence",
    "The interval comes from samples. Made this way, it covers the true value at least 95% of the time.",
  ],
  ["Roughly 95%", "A central-limit interval. It can mislead when a few paths carry most of the weight."],
  ["No guarantee", "An estimate or an approximation, with no claim about its error."],
  ["Lighter digits", "The interval is too wide to settle them."],
];

const KEYS: Entries = [
  ["Ctrl Enter", "Run. On a Mac, use ⌘ for Ctrl."],
  ["Ctrl S", "Save the study as a file."],
  ["Ctrl Space", "Offer names and keywords. Tab takes one."],
  ["Ctrl /", "Comment the line out, or back in."],
  ["Ctrl F", "Find and replace, in an editor."],
  ["Arrow keys", "Move a slider, or read the values of a chart."],
];

function Section({ title, entries, code }: { title: string; entries: Entries; code?: "model" | "properties" }) {
  return (
    <section>
      <h3>{title}</h3>
      <dl>
        {entries.map(([term, meaning]) => (
          <div key={term}>
            <dt>{code ? <Code text={term} properties={code === "properties"} /> : term}</dt>
            <dd>
              <Prose text={meaning} />
            </dd>
          </div>
        ))}
      </dl>
    </section>
  );
}

export function Help() {
  return (
    // biome-ignore lint/a11y/noNoninteractiveTabindex: the keyboard must be able to scroll it
    <div class="help" tabIndex={0}>
      <p class="story">
        Describe a system as a Markov model in the PRISM language, then ask a question about it. Everything is computed
        in this tab. If all this is new to you, start with the first of the <strong>Exercises</strong>.{" "}
        <a href="manual/index.html" target="_blank" rel="noopener">
          The manual
        </a>{" "}
        has the details, and the page's libraries have their own{" "}
        <a href="licenses.txt" target="_blank" rel="noopener">
          licences
        </a>
        .
      </p>
      <Section title="Writing a model" entries={MODELS} code="model" />
      <Section title="Writing a property" entries={PROPERTIES} code="properties" />
      <Section title="Choosing a question" entries={QUESTIONS} />
      <Section title="Reading an answer" entries={GUARANTEES} />
      <Section title="Keys" entries={KEYS} />
    </div>
  );
}

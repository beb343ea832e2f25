// An author's Markdown with formulas. It may be a stranger's: it has no HTML and no images, and loads nothing.

import { tex } from "@mdit/plugin-tex";
import katex from "katex";
import "katex/dist/katex.min.css";
import MarkdownIt from "markdown-it";
import { useLayoutEffect, useRef } from "preact/hooks";

const markdown = new MarkdownIt({ html: false }).disable("image");
const { escapeHtml } = markdown.utils;

// KaTeX's own markup has `style` attributes, which the content security policy refuses. Its nodes have none.
markdown.use(tex, {
  delimiters: "all",
  render: (source: string, display: boolean) =>
    `<span class="tex${display ? " display" : ""}">${escapeHtml(source)}</span>`,
});

markdown.validateLink = (url) => /^(https?:\/\/|mailto:|#)/i.test(url);

markdown.core.ruler.push("fit-the-page", ({ tokens }) => {
  for (const token of tokens.flatMap((block) => [block, ...(block.children ?? [])])) {
    // The exercise's title is the only heading above the author's.
    if (token.type.startsWith("heading_")) token.tag = "h3";
    if (token.type === "link_open") token.attrs?.push(["target", "_blank"], ["rel", "noopener noreferrer"]);
    const aligned = token.attrGet("style")?.replace("text-align:", "to-");
    if (aligned) token.attrs = [["class", aligned]];
  }
});

const LIMITS = { trust: false, strict: false, maxSize: 10, maxExpand: 200 };

/** The arrow of `\vec` is the one usual symbol whose node has a `style` attribute. */
const MACROS = { "\\vec": "\\overrightarrow" };

function typeset(element: HTMLElement) {
  const source = element.textContent ?? "";
  try {
    katex.render(source, element, { ...LIMITS, macros: { ...MACROS }, displayMode: element.matches(".display") });
  } catch (error) {
    element.textContent = source;
    element.classList.add("unset");
    element.title = error instanceof Error ? error.message : "";
  }
}

/** `inline` leaves out paragraphs and lists, for text inside a label. */
export function Markdown({ text, inline = false, id }: { text: string; inline?: boolean; id?: string }) {
  const host = useRef<HTMLDivElement>(null);
  useLayoutEffect(() => {
    if (!host.current) return;
    host.current.innerHTML = inline ? markdown.renderInline(text) : markdown.render(text);
    host.current.querySelectorAll<HTMLElement>(".tex").forEach(typeset);
    // What scrolls sideways must be reachable by keyboard.
    for (const wide of host.current.querySelectorAll<HTMLElement>(".display, pre, table")) {
      if (wide.scrollWidth > wide.clientWidth) wide.tabIndex = 0;
    }
  }, [text, inline]);
  return <div class="markdown" id={id} ref={host} />;
}

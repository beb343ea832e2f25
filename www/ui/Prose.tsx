// The engine's sentences, with their `quoted names` set as code. It is all text: nothing here is markup.

export function Prose({ text, class: name }: { text: string; class?: string }) {
  const pieces = text.split(/`([^`]*)`/).map((piece, index) => (index % 2 ? <code key={index}>{piece}</code> : piece));
  return <span class={name}>{pieces}</span>;
}

/** A message with a capital and a full stop. */
export function sentence(text: string): string {
  // A first word that is not plain English may be a name, whose case matters.
  const opened = /^(a|[a-z]{2,})[ ,:]/.test(text) ? text.charAt(0).toUpperCase() + text.slice(1) : text;
  return /[.?!]$/.test(opened) ? opened : `${opened}.`;
}

// The browser's storage, which may be full or blocked. What it refuses is kept for as long as the tab lives.

const PREFIX = "tailrace.";
const unsaved = new Map<string, string>();

function attempt<T>(action: (storage: Storage) => T): T | undefined {
  try {
    return action(localStorage);
  } catch {
    return undefined;
  }
}

/** What was stored under a key, unchecked, or undefined if it is missing or unreadable. */
export function read(key: string): unknown {
  try {
    return JSON.parse(unsaved.get(key) ?? localStorage.getItem(PREFIX + key) ?? "");
  } catch {
    return undefined;
  }
}

/** Tells whether the value will outlive the tab. */
export function write(key: string, value: unknown): boolean {
  const text = JSON.stringify(value);
  try {
    localStorage.setItem(PREFIX + key, text);
    unsaved.delete(key);
    return true;
  } catch {
    unsaved.set(key, text);
    return false;
  }
}

export function remove(key: string) {
  unsaved.delete(key);
  attempt((storage) => storage.removeItem(PREFIX + key));
}

export function keys(start: string): string[] {
  const stored = (attempt(Object.keys) ?? []).filter((key) => key.startsWith(PREFIX));
  const all = new Set([...stored.map((key) => key.slice(PREFIX.length)), ...unsaved.keys()]);
  return [...all].filter((key) => key.startsWith(start));
}

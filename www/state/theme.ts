// Light or dark: as the address asks, as the user chose, or as the system has it.

import { effect, signal } from "@preact/signals";
import { askedTheme } from "./options.js";
import * as storage from "./storage.js";

const system = matchMedia("(prefers-color-scheme: dark)");
const chosen = () => [askedTheme, storage.read("theme")].find((theme) => theme === "dark" || theme === "light");
const wanted = () => (chosen() ? chosen() === "dark" : system.matches);

export const dark = signal(wanted());

export function toggleTheme() {
  dark.value = !dark.value;
  // Choosing what the system has goes back to following the system.
  if (dark.value === system.matches) storage.remove("theme");
  else storage.write("theme", dark.value ? "dark" : "light");
}

export function watchTheme() {
  system.addEventListener("change", () => {
    dark.value = wanted();
  });
  effect(() => {
    document.documentElement.dataset.theme = dark.value ? "dark" : "light";
  });
}

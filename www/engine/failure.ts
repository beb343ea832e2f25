// The one kind of error that the engine's callers see.

import type { Diagnostic } from "./types.js";

export function describe({ message, hint, place }: Diagnostic): string {
  const where = place ? `${place.source}, line ${place.line}, column ${place.column}: ` : "";
  return `${where}${message}${hint ? ` (${hint})` : ""}`;
}

/** Why a study could not be read or run. */
export class TailraceError extends Error {
  override readonly name = "TailraceError";
  readonly diagnostics: Diagnostic[];

  constructor(diagnostics: Diagnostic[]) {
    super(diagnostics.map(describe).join("\n"));
    this.diagnostics = diagnostics;
  }
}

/** The faults in anything thrown: by a worker, by the engine itself or by the browser. */
export function diagnosticsOf(error: unknown): Diagnostic[] {
  if (error instanceof Object && "diagnostics" in error) return error.diagnostics as Diagnostic[];
  return [{ message: error instanceof Error ? error.message : String(error) }];
}

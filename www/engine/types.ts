// The engine's types, which the build generates from the Rust structs.

export type * from "../wasm/tailrace.js";

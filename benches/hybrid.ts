// Hybrid simulation beside plain simulation, and its memory as the horizon grows.

import { header, inTurns, native, row } from "./runners.js";

const TEN_YEARS = 87_600;

/** The arguments that ask whether a model of `models/` loses data by the horizon. */
export function dataLoss(model: string, method: string, horizon: number, runs: number): string[] {
  const property = `P=? [F<=${horizon} "data_loss"]`;
  return ["simulate", `models/${model}.prism`, "--method", method, "--prop", property, "--runs", `${runs}`];
}

export async function hybrid(rounds: number) {
  header("Paths a second over ten years", "Plain", "Hybrid", "Ratio");
  const [few, many] = [8, 8_000];
  const runs = await inTurns(rounds, [
    () => native(dataLoss("dedup_store", "plain", TEN_YEARS, few), 1),
    () => native(dataLoss("dedup_store", "hybrid", TEN_YEARS, many), 1),
  ]);
  const [plain, split] = [few / Number(runs[0]?.seconds), many / Number(runs[1]?.seconds)];
  row("dedup_store", plain, split, split / plain);

  header("Hours", "Peak MB for 1,000 hybrid paths");
  for (const horizon of [TEN_YEARS / 10, TEN_YEARS, 100 * TEN_YEARS]) {
    row(horizon, (await native(dataLoss("dedup_store", "hybrid", horizon, 1_000), 1)).megabytes);
  }
}

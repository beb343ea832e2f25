// The gallery's `restart` questions.

import bothToStart from "../../models/both_to_start.prism?raw";
import cluster from "../../models/compute_cluster.prism?raw";
import erlangRepair from "../../models/erlang_repair.prism?raw";
import fastAndSlow from "../../models/fast_and_slow.prism?raw";
import oneServer from "../../models/one_server.prism?raw";
import sharedLink from "../../models/shared_link.prism?raw";
import twoServers from "../../models/two_servers.prism?raw";
import unlikeServers from "../../models/unlike_servers.prism?raw";
import type { Study } from "../engine/types.js";
import type { Example } from "./example.js";

type Settings = Omit<Extract<Study["question"], { kind: "restart" }>, "kind">;

function study(model: string, settings: Settings, constants: Record<string, string> = {}): Study {
  return { version: 1, model, constants, question: { kind: "restart", ...settings } };
}

export const restartExamples: Example[] = [
  {
    id: "restart-one-server",
    title: "A task that starts over",
    story:
      "A task needs 2 hours on a server that fails once an hour, and each failure throws its work away. " +
      "This is Example 5.5 of Asmussen, Lipsky and Thompson, whose Figure 4 is the chart of γ against the length.",
    tryThis: "Double the task length. The mean time grows more than eightfold.",
    study: study(oneServer, { length: "2", at: ["20"], checkpointCost: "0.05" }),
    sliders: { beta: [0.1, 3, 0.1], lambda: [0.5, 10, 0.5] },
  },
  {
    id: "restart-random-length",
    title: "Light tails in, a power law out",
    story:
      "The lengths of tasks, the failures and the repairs are all exponential. " +
      "Yet the rare long task is restarted so often that the total time has a power-law tail.",
    tryThis: "Drag `beta` up to 2. The mean becomes infinite, though every task does finish.",
    study: study(oneServer, { length: "exponential(2)", at: ["100"] }),
    sliders: { beta: [0.1, 3, 0.1], lambda: [0.5, 10, 0.5] },
  },
  {
    id: "restart-heavy-repair",
    title: "Repairs that can take very long",
    story:
      "Repair times have a power-law tail, as when a reboot can itself fail and start over (Example 6.2). " +
      "A very late task is then almost always the work of one very long repair.",
    tryThis: "Under Settings, change the repair time to `lomax(1.5,1)`. The variance becomes infinite.",
    study: study(oneServer, { length: "1", repair: "lomax(2.5,1)", at: ["100"] }),
    sliders: { beta: [0.1, 3, 0.1] },
  },
  {
    id: "restart-two-servers",
    title: "Two servers in parallel",
    story:
      "The task survives as long as one of two servers works, and runs twice as fast while both do (Example 3.1). " +
      "The curve drops at time 1, where the tasks end that never lost a server.",
    tryThis: "Choose the tilted method. It finds a chance of 1e-15 to about 1% from 10,000 runs.",
    study: study(twoServers, { length: "2", at: ["50"] }),
    sliders: { r2: [1, 3, 0.1] },
  },
  {
    id: "restart-both-to-start",
    title: "A restart needs both servers",
    story:
      "One server keeps the task alive, but after a failure it waits until both are mended (Example 3.2). " +
      "Every attempt then has a better start, after a longer wait.",
    tryThis: "Raise `lambda` to 10, and compare with the two servers that restart at once.",
    study: study(bothToStart, { length: "2", at: ["10"] }),
    sliders: { r2: [1, 3, 0.1], lambda: [0.5, 10, 0.5] },
  },
  {
    id: "restart-unlike-servers",
    title: "Two unlike servers",
    story:
      "Server `a` fails twice as often as `b`, and is mended twice as fast (Example 3.3 A). " +
      "An attempt can start on either, so there are two renewal states.",
    tryThis: "Which helps more: doubling `lambda_a` or doubling `lambda_b`? Pin the answer and compare.",
    study: study(unlikeServers, { length: "2", at: ["10"] }),
  },
  {
    id: "restart-fast-and-slow",
    title: "A fast server and a steady one",
    story:
      "Server `a` is fast but fragile, and `b` slow but steady (Example 3.3 B). " +
      "The task stays on its server until that one fails, and then moves to the other if it can.",
    tryThis: "Set `r_a` to 1. The answer becomes that of the two unlike servers.",
    study: study(fastAndSlow, { length: "2", at: ["10"] }),
  },
  {
    id: "restart-erlang-parallel",
    title: "Repairs in stages: one of three",
    story:
      "Three components share two repairmen, and each repair has two stages (section 8). " +
      "The task runs while any component works.",
    tryThis: "Halve `mu`, and watch γ and the slope of the tail change together.",
    study: study(erlangRepair, { length: "2", at: ["10"] }),
    sliders: { k: [1, 3, 1] },
  },
  {
    id: "restart-erlang-majority",
    title: "Repairs in stages: two of three",
    story:
      "The same components and repairmen, but the task needs two that work (section 8). " +
      "The chain is unchanged, and only the colours of its states differ.",
    tryThis: "Under Settings, give checkpoints a cost of 0.05 to find how many are best.",
    study: study(erlangRepair, { length: "2", at: ["10"] }, { k: "2" }),
    sliders: { k: [1, 3, 1] },
  },
  {
    id: "restart-shared-link",
    title: "A download on a shared link",
    story:
      "A download starts over whenever the link drops. Its speed follows the network's load, which is a " +
      "module of its own (section 7). While the network is jammed, the download is up but makes no progress.",
    tryThis: "Drag `busy` down to 0, so that data moves only while the network is quiet.",
    study: study(sharedLink, { length: "4", at: ["20"] }),
    sliders: { busy: [0, 3, 0.1] },
  },
  {
    id: "restart-cluster",
    title: "A job on 400 nodes",
    story:
      "The job runs at a speed set by the number of working nodes, and is lost when half of them are down. " +
      "That makes 200 up states, each with its own speed.",
    tryThis: "Lower `mend` to 1.2. A small loss of repair speed makes the job far later.",
    study: study(cluster, { length: "4", at: ["100"] }),
    sliders: { mend: [1, 2, 0.05] },
  },
];

// Times a guided study under each storage method. A report counts the work, but holds no clock's reading.

import { useEffect, useRef, useState } from "preact/hooks";
import { diagnosticsOf } from "../engine/failure.js";
import type { Storage, Study, Table } from "../engine/types.js";
import { TableView } from "../report/TableView.js";
import { compute } from "../state/engine.js";

const STORAGES: Storage[] = ["all", "sqrt", "log"];

type Row = Table["rows"][number];

async function measure(study: Study, storage: Storage, signal: AbortSignal): Promise<Row> {
  if (study.question.kind !== "simulate") return [];
  const question = { ...study.question, guided: { ...study.question.guided, storage } };
  const start = performance.now();
  try {
    const { results, facts } = await compute({ ...study, question }, { signal, workers: 1 });
    const seconds = Number(((performance.now() - start) / 1000).toPrecision(2));
    const memory = facts.find(({ label }) => label === "Storage")?.text.match(/[\d.]+ [kMG]B/)?.[0];
    const [{ value = "", error } = {}] = results;
    return error ? [storage, error, "", ""] : [storage, String(value), memory ?? "", seconds];
  } catch (error) {
    return [storage, diagnosticsOf(error)[0]?.message ?? "", "", ""];
  }
}

export function StorageTimes({ study }: { study: Study }) {
  const [rows, setRows] = useState<Row[]>([]);
  const [timing, setTiming] = useState<Storage>();
  const controller = useRef<AbortController | undefined>(undefined);

  function stop() {
    controller.current?.abort();
    setTiming(undefined);
  }

  useEffect(() => {
    setRows([]);
    return stop;
  }, [study]);

  async function start() {
    controller.current = new AbortController();
    const { signal } = controller.current;
    setRows([]);
    for (const storage of STORAGES) {
      setTiming(storage);
      const row = await measure(study, storage, signal);
      if (signal.aborted) return;
      setRows((earlier) => [...earlier, row]);
    }
    setTiming(undefined);
  }

  return (
    <div class="storage-times">
      <p>
        <button type="button" class="link" onClick={timing ? stop : start}>
          {timing ? "Stop timing" : "Time all three on this computer"}
        </button>{" "}
        <span class="muted" role="status">
          {timing && `Running with ${timing}…`}
        </span>
      </p>
      {rows.length > 0 && (
        <TableView
          table={{ title: "Timed on one worker", columns: ["method", "estimate", "memory", "seconds"], rows }}
        />
      )}
    </div>
  );
}

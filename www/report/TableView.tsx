// One of a report's tables.

import { useState } from "preact/hooks";
import type { Table } from "../engine/types.js";
import { download, slug } from "../state/download.js";
import { roundOutwards, tableCsv } from "../wasm/tailrace.js";
import { Shown } from "./Numeral.js";
import { digitsFor, write } from "./numbers.js";

const MOST_ROWS = 500;
const DIGITS = 7;
/** With more columns than this, a table fits a laptop only in smaller type and with fewer digits. */
const MOST_ROOMY_COLUMNS = 6;
const FEWER_DIGITS = 4;

/** Counts keep every digit, and a column of bounds is rounded outwards. */
function writerFor(column: string, digits: number) {
  const side = /^lower\b/i.test(column) ? -1 : /^upper\b/i.test(column) ? 1 : 0;
  return (x: number) => {
    if (Number.isInteger(x) && Math.abs(x) < 1e9) return write(x, 9);
    const significant = digitsFor(x, digits);
    return write(side ? roundOutwards(x, significant, side) : x, significant);
  };
}

/** A table for look-up is not even laid out until it is opened. */
export function TableView({ table }: { table: Table }) {
  const [open, setOpen] = useState(false);
  if (!table.minor) return <WholeTable table={table} />;
  return (
    <details class="folded" onToggle={(event) => setOpen(event.currentTarget.open)}>
      <summary>{table.title}</summary>
      {open && <WholeTable table={table} />}
    </details>
  );
}

function WholeTable({ table }: { table: Table }) {
  const { title, columns, rows } = table;
  const wide = columns.length > MOST_ROOMY_COLUMNS;
  // The first two columns may be swept constants, which tell the rows apart.
  const writers = columns.map((name, column) => writerFor(name, wide && column >= 2 ? FEWER_DIGITS : DIGITS));
  const align = columns.map((_, column) =>
    rows.some((row) => typeof row[column] === "number") ? "number" : undefined,
  );
  return (
    <div class="table">
      <div class="block-head">
        <h3>{title}</h3>
        <button
          type="button"
          class="quiet"
          aria-label={`Save the table ${title} as CSV`}
          onClick={() => download(`${slug(title)}.csv`, tableCsv(table), "text/csv")}
        >
          CSV
        </button>
      </div>
      {/* biome-ignore lint/a11y/noNoninteractiveTabindex: the keyboard must be able to scroll it */}
      <section class="table-scroll" tabIndex={0} aria-label={title}>
        <table class={wide ? "wide" : undefined}>
          <thead>
            <tr>
              {columns.map((name, column) => (
                <th key={column} scope="col" class={align[column]}>
                  {name.split(/(?=\()|(?<=,)/).flatMap((part, index) => [part, <wbr key={index} />])}
                </th>
              ))}
            </tr>
          </thead>
          <tbody>
            {rows.slice(0, MOST_ROWS).map((row, index) => (
              <tr key={index}>
                {row.map((value, column) => (
                  <td key={column} class={align[column]} title={typeof value === "number" ? String(value) : undefined}>
                    <Shown value={value} writer={writers[column]} />
                  </td>
                ))}
              </tr>
            ))}
          </tbody>
        </table>
      </section>
      {rows.length > MOST_ROWS && (
        <p class="muted">
          These are the first {MOST_ROWS} rows of {rows.length.toLocaleString("en-US")}. The CSV file has them all.
        </p>
      )}
    </div>
  );
}

"use strict";
// Sorts and filters each table. It moves and hides rows, and never turns text into markup.

const byName = new Intl.Collator(undefined, { numeric: true }).compare;

// A name is read without the details below it.
function textOf(cell) {
  return (cell.querySelector("summary") ?? cell).textContent;
}

// A number, a name, or null for an empty cell.
function sortKey(cell) {
  const text = cell.dataset.value ?? textOf(cell);
  if (text === "") return null;
  const number = Number(text.replace(/%$/, ""));
  return Number.isNaN(number) ? text : number;
}

// Empty cells come last in both directions.
function compare(a, b, direction) {
  if (a === null || b === null) return (a === null) - (b === null);
  const areNumbers = typeof a === "number" && typeof b === "number";
  return direction * (areNumbers ? a - b : byName(String(a), String(b)));
}

function makeSortable(table) {
  const body = table.tBodies[0];
  const headers = [...table.tHead.rows[0].cells];
  headers.forEach((header, column) => {
    const button = document.createElement("button");
    button.append(header.firstChild);
    header.prepend(button);
    button.addEventListener("click", () => {
      const direction = header.getAttribute("aria-sort") === "ascending" ? -1 : 1;
      headers.forEach((other) => other.removeAttribute("aria-sort"));
      header.setAttribute("aria-sort", direction > 0 ? "ascending" : "descending");
      const keyed = [...body.rows].map((row) => ({ row, key: sortKey(row.cells[column]) }));
      keyed.sort((a, b) => compare(a.key, b.key, direction));
      body.replaceChildren();
      keyed.forEach(({ row }) => body.append(row));
    });
  });
}

function makeFilterable(table, controls) {
  const search = controls.querySelector("input");
  const kinds = controls.querySelector("select");
  const rows = [...table.tBodies[0].rows].map((row) => ({
    row,
    text: [...row.cells].map(textOf).join(" ").toLowerCase(),
  }));
  const filter = () => {
    const words = search.value.toLowerCase().split(/\s+/);
    let shown = 0;
    for (const { row, text } of rows) {
      const isOfKind = !kinds?.value || row.dataset.kinds.split(" ").includes(kinds.value);
      row.hidden = !isOfKind || !words.every((word) => text.includes(word));
      shown += !row.hidden;
    }
    controls.querySelector("output").textContent = shown < rows.length ? `${shown} of ${rows.length} rows` : "";
  };
  controls.addEventListener("input", filter);
  controls.hidden = false;
}

for (const section of document.querySelectorAll(".filterable")) {
  const table = section.querySelector("table");
  makeSortable(table);
  makeFilterable(table, section.querySelector(".controls"));
}

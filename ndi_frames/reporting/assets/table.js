// The table, a page at a time, and the same rows as CSV.

const ROWS_ON_SCREEN = 25;
const ROWS_ON_PAPER = 500;

const cellStyle = (column) => (isNumber(column) ? "number" : column.kind);

function drawHeadings() {
  const heading = (column, place) =>
    html(
      "th",
      { scope: "col", class: cellStyle(column), title: column.meaning },
      html("button", { type: "button", "data-column": place }, column.heading),
    );
  find("#rules thead").append(html("tr", {}, ...columns.map(heading)));
}

function drawTable(rules, { order, item }, start, size) {
  find("#rules thead").querySelectorAll("th").forEach((heading, place) => {
    const direction = order?.descending ? "descending" : "ascending";
    heading.setAttribute("aria-sort", columns[place] === order?.column ? direction : "none");
  });
  const cell = (column, rule) =>
    html(
      "td",
      { class: cellStyle(column), "data-heading": column.heading },
      ...(column.kind === "items" ? itemButtons(column.values[rule], item) : [textOf(column, rule)]),
    );
  const row = (rule) => html("tr", { "data-rule": rule }, ...columns.map((x) => cell(x, rule)));
  const end = Math.min(start + size, rules.length);
  find("#rules tbody").replaceChildren(...rules.slice(start, end).map(row));

  find("#pages").hidden = rules.length <= size;
  find("#pages span").textContent = `Rows ${whole(start + 1)} to ${whole(end)} of ${whole(rules.length)}`;
  // A button that is really disabled would drop the keyboard's focus.
  find("#previous").setAttribute("aria-disabled", start === 0);
  find("#next").setAttribute("aria-disabled", end === rules.length);
}

/** Missing values come last, whichever way the others run. */
function sorted(rules, { column, descending }) {
  const keys = isNumber(column) ? column.values : allRules.map((rule) => textOf(column, rule));
  const compare = isNumber(column)
    ? (a, b) => (a > b) - (a < b)
    : new Intl.Collator("en", { numeric: true }).compare;
  const isMissing = (rule) => Number.isNaN(keys[rule]);
  return [...rules].sort(
    (a, b) => isMissing(a) - isMissing(b) || (descending ? -1 : 1) * compare(keys[a], keys[b]),
  );
}

/**
 * A spreadsheet runs a cell that starts with = + - or @, unless a ' comes first. One that splits
 * at semicolons or tabs ignores our quotes, and so may start a cell in the middle of a text.
 */
function csvText(text) {
  const harmless = text.replace(/(^|[;\t\r\n])(?=[\s"]*[=+\-@＝＋－＠])/g, "$1'");
  return `"${harmless.replaceAll('"', '""')}"`;
}

function csvCell(column, rule) {
  const value = column.values[rule];
  if (!isNumber(column)) return csvText(textOf(column, rule));
  if (Number.isNaN(value)) return "";
  return Number.isFinite(value) ? value : csvText(String(value));
}

function saveCsv(rules) {
  const lines = [
    columns.map((column) => csvText(column.name)),
    ...rules.map((rule) => columns.map((column) => csvCell(column, rule))),
  ];
  // Excel needs the byte order mark to read UTF-8.
  const file = new Blob(["\ufeff", ...lines.map((line) => `${line}\r\n`)], { type: "text/csv" });
  const link = html("a", { href: URL.createObjectURL(file), download: `${title} - rules.csv` });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}

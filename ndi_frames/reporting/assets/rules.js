// The rules, and what all views of them share. A rule is its row's number.
// Users' text reaches the page only through `append` and `textContent`, so it is never markup.

const stored = JSON.parse(document.getElementById("data").textContent);
const { labels, columns, units, title, isModel } = stored;
const isNumber = (column) => !["items", "text"].includes(column.kind);
for (const column of columns.filter(isNumber)) {
  column.values = column.values.map((value) => Number(value ?? NaN));
}
const columnNamed = new Map(columns.map((column) => [column.name, column]));
const valuesOf = (name) => columnNamed.get(name)?.values;
const [antecedents, consequents] = [valuesOf("antecedents"), valuesOf("consequents")];
const allRules = [...antecedents.keys()];

const find = (selector) => document.querySelector(selector);

function filled(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}
const html = (tag, attributes, ...children) =>
  filled(document.createElement(tag), attributes, children);
const svg = (tag, attributes, ...children) =>
  filled(document.createElementNS(find("svg").namespaceURI, tag), attributes, children);

function numberFormat(options) {
  return new Intl.NumberFormat("en", options).format;
}
const whole = numberFormat({ maximumFractionDigits: 0 });
const twoDigits = numberFormat({ maximumSignificantDigits: 2 });
const smallNumber = numberFormat({ minimumSignificantDigits: 2, maximumSignificantDigits: 2 });
const twoPlaces = numberFormat({ minimumFractionDigits: 2, maximumFractionDigits: 2 });

/** A share is never rounded to all or nothing. */
function percent(share) {
  const gap = Math.min(Math.abs(share), Math.abs(1 - share));
  const places = gap > 0 && gap < 0.001 ? Math.min(-2 - Math.floor(Math.log10(gap)), 12) : 1;
  return `${(100 * share).toFixed(places)}%`;
}

const FORMATS = {
  items: (items) => items.map((item) => labels[item]).join(", "),
  text: (text) => text,
  whole,
  digits: String,
  share: percent,
  chance: (chance) => (chance < 0.0001 ? "< 0.0001" : twoDigits(chance)),
  number: (number) => (number && Math.abs(number) < 0.1 ? smallNumber : twoPlaces)(number),
};

function textOf(column, rule) {
  const value = column.values[rule];
  return Number.isNaN(value) ? "–" : FORMATS[column.kind](value);
}

/** What stands for the empty antecedent of a model's base score. */
const ANYTHING = "(always)";

function itemButtons(items, chosen) {
  const button = (item) => {
    const style = item === chosen ? "item chosen" : "item";
    // A label like size=large has no space to break at.
    const parts = labels[item].split(/(?<==)/).flatMap((part) => [part, html("wbr", {})]);
    return html("button", { type: "button", class: style, "data-item": item }, ...parts);
  };
  return items.length ? items.map(button) : [ANYTHING];
}

/** The rule's name, and a line with its main measures. */
function described(rule) {
  const [left, right] = [antecedents, consequents].map((side) => FORMATS.items(side[rule]));
  const measures = ["group", "weight", "count", "confidence", "lift"]
    .flatMap((name) => columnNamed.get(name) ?? [])
    .map((column) => `${column.name} ${textOf(column, rule)}`);
  const name = [html("bdi", {}, left || ANYTHING), " → ", html("bdi", {}, right)];
  return [html("b", {}, ...name), html("div", {}, measures.join(" · "))];
}

// Columns of boxes, with an arrow per rule in the gaps, where it can cross no label.

const MOST_ARROWS = 10;
const MOST_ARROWS_A_SIDE = 7;
/** About what fits on a line of a box. */
const LINE_LENGTH = 26;

const keyOf = (rule) => `${antecedents[rule]}>${consequents[rule]}`;
const speaksAgainst = (rule) =>
  confidences?.[rule] === 0 || (isModel ? valuesOf("weight")[rule] < 0 : lifts?.[rule] < 1);
/** In a small group, a rule may never apply. */
const applies = (rule) => valuesOf("count")?.[rule] !== 0 || confidences?.[rule] === 0;

/** Rules by group have a row per group, and are drawn by their first. */
function distinct(rules) {
  const seen = new Set();
  return rules.filter((rule) => !seen.has(keyOf(rule)) && seen.add(keyOf(rule)));
}

/**
 * Make a column of the boxes that some rules need, and say how far down each rule's box is.
 * Boxes get room by their lines, so their places are known at any width, and on paper.
 */
function boxColumn(rules, contentOf, chosen) {
  const boxes = new Map();
  const key = (rule) => JSON.stringify(contentOf(rule));
  let lines = 0;
  for (const rule of rules) {
    if (boxes.has(key(rule))) continue;
    const { items, note } = contentOf(rule);
    const parts = [...itemButtons(items, chosen), ...(note ? [html("small", {}, note)] : [])];
    const node = html("div", { class: "box" }, ...parts);
    const room = Math.max(parts.length, Math.ceil(node.textContent.length / LINE_LENGTH)) + 0.6;
    boxes.set(key(rule), { node, room, middle: lines + room / 2 });
    lines += room;
  }
  const rows = [...boxes.values()].map(({ room }) => `${room}fr`).join(" ");
  const nodes = [...boxes.values()].map(({ node }) => node);
  return {
    node: html("div", { class: "boxes", style: `grid-template-rows: ${rows}` }, ...nodes),
    depthOf: (rule) => `${(100 * boxes.get(key(rule)).middle) / lines}%`,
  };
}

function arrowColumn(rules, from, to, name) {
  const head = svg(
    "marker",
    { id: name, orient: "auto", markerUnits: "userSpaceOnUse", overflow: "visible" },
    svg("path", { d: "M3 0L-7 -4.5V4.5Z" }),
  );
  const arrow = (rule) => {
    const ends = { x1: 0, y1: from.depthOf(rule), x2: "97%", y2: to.depthOf(rule), "data-rule": rule };
    const look = {
      class: speaksAgainst(rule) ? "arrow against" : "arrow",
      "stroke-width": 1 + 2.5 * (confidences?.[rule] || 0),
      "marker-end": `url(#${name})`,
    };
    return [svg("line", { ...ends, ...look }), svg("line", { ...ends, class: "target" })];
  };
  return html("div", { class: "arrows" }, svg("svg", { "aria-hidden": true }, head, ...rules.flatMap(arrow)));
}

/** Antecedents to the left, and consequents to the right. */
function overview(rules) {
  const drawn = rules.filter((rule) => antecedents[rule].length).slice(0, MOST_ARROWS);
  const left = boxColumn(drawn, (rule) => ({ items: antecedents[rule] }));
  const right = boxColumn(drawn, (rule) => ({ items: consequents[rule] }));
  return { drawn, nodes: [left.node, arrowColumn(drawn, left, right, "onward"), right.node] };
}

/** One item in the middle. A note names whatever else is on its side of a rule. */
function around(item, rules) {
  const having = (side) =>
    rules.filter((rule) => side[rule].includes(item)).slice(0, MOST_ARROWS_A_SIDE);
  const [inward, outward] = [having(consequents), having(antecedents)];
  const note = (words, items) => {
    const others = items.filter((other) => other !== item);
    return others.length ? `${words} ${FORMATS.items(others)}` : "";
  };
  const left = boxColumn(inward, (rule) => ({
    items: antecedents[rule],
    note: note("also leads to", consequents[rule]),
  }));
  const right = boxColumn(outward, (rule) => ({
    items: consequents[rule],
    note: note("if also", antecedents[rule]),
  }));
  const drawn = [...inward, ...outward];
  const middle = boxColumn(drawn, () => ({ items: [item] }), item);
  middle.node.classList.add("middle");
  const nodes = [
    ...(inward.length ? [left.node, arrowColumn(inward, left, middle, "inward")] : []),
    middle.node,
    ...(outward.length ? [arrowColumn(outward, middle, right, "onward"), right.node] : []),
  ];
  return { drawn, nodes };
}

function drawGraph(rows, item) {
  const rules = distinct(rows.filter(applies));
  const { drawn, nodes } = item === undefined ? overview(rules) : around(item, rules);
  find("#graph h3").textContent =
    item === undefined ? "What leads to what" : `What leads to ${labels[item]}, and what it leads to`;
  find("#graph .drawing").replaceChildren(...nodes);
  find("#graph .legend").textContent = [
    drawn.length < rules.length && `This shows ${drawn.length} of ${whole(rules.length)} rules, in the table's order.`,
    rules.length < rows.filter(applies).length && "Each is drawn as in its first group.",
    confidences && "A thicker arrow is a higher confidence.",
    drawn.some(speaksAgainst) && "A dashed one speaks against.",
  ].filter(Boolean).join(" ");
}

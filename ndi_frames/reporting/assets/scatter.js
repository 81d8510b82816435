// A dot per rule: count across, confidence up, and lift as colour.

const PLOT = { height: 380, left: 58, right: 26, top: 10, bottom: 44 };
/** How near to a dot, in pixels, the pointer names it. */
const REACH = 14;
/** Counts that span more than this factor get a logarithmic axis. */
const WIDE_SPAN = 30;
const LIFT_COLOURS = [
  { from: -Infinity, name: "under 1", colour: "#d9782d" },
  { from: 1, name: "1 to 2", colour: "#7db3dc" },
  { from: 2, name: "2 to 5", colour: "#2a72b5" },
  { from: 5, name: "5 or more", colour: "#0b2545" },
];

const across = columnNamed.get("count") ?? columnNamed.get("support");
const [confidences, lifts] = [valuesOf("confidence"), valuesOf("lift")];
const plottable = allRules.filter((rule) => across?.values[rule] >= 0 && confidences?.[rule] >= 0);
/** Where the dot of each rule that passes the filters is. */
let dots = new Map();

/** Round ticks that cover some values, and each value's place from 0 to 1. */
function axis(values, leastStep) {
  const [low, high] = [Math.min(...values), Math.max(...values)];
  if (leastStep && low > 0 && high > WIDE_SPAN * low) {
    const [first, last] = [Math.floor(Math.log10(low)), Math.ceil(Math.log10(high))];
    const ticks = Array.from({ length: last - first + 1 }, (_, i) => 10 ** (first + i));
    return { ticks, place: (value) => (Math.log10(value) - first) / (last - first) };
  }
  const rough = Math.max((high || 1) / 5, leastStep);
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = [1, 2, 5, 10].map((x) => x * power).find((x) => x >= rough);
  const steps = Math.ceil(high / step) || 1;
  const ticks = Array.from({ length: steps + 1 }, (_, i) => i * step);
  return { ticks, place: (value) => value / (steps * step) };
}

function drawScatter(rules) {
  find("#scatter").hidden = !plottable.length;
  if (!plottable.length) return;
  const plot = find("#scatter svg");
  const { height, left, right, top, bottom } = PLOT;
  const width = plot.clientWidth || height;
  const isCount = across.name === "count";
  // The axes fit all rules, so that a filter does not move the dots.
  const xs = axis(plottable.map((rule) => across.values[rule]), isCount ? 1 : Number.MIN_VALUE);
  const ys = axis(plottable.map((rule) => confidences[rule]), 0);
  const x = (value) => left + xs.place(value) * (width - left - right);
  const y = (value) => height - bottom - ys.place(value) * (height - top - bottom);
  const spot = (rule) => [x(across.values[rule]), y(confidences[rule])];
  const passes = new Set(rules);
  dots = new Map(plottable.filter((rule) => passes.has(rule)).map((rule) => [rule, spot(rule)]));

  // One path of zero-length strokes draws far faster than thousands of circles.
  const cloud = (members, stroke, size) =>
    svg("path", { stroke, "stroke-width": size, d: members.map((r) => `M${spot(r)}h0`).join("") });
  const shadeOf = (rule) => LIFT_COLOURS.findLast(({ from }) => (lifts?.[rule] ?? 1) >= from);
  const shades = LIFT_COLOURS.map((shade) => ({
    ...shade,
    members: [...dots.keys()].filter((rule) => shadeOf(rule) === shade),
  })).filter(({ members }) => members.length);
  const size = dots.size > 1000 ? 4 : 8;
  const label = (text, where) => svg("text", { "text-anchor": "middle", ...where }, text);
  const share = (value) => `${twoDigits(100 * value)}%`;
  plot.setAttribute("viewBox", `0 0 ${width} ${height}`);
  plot.replaceChildren(
    ...xs.ticks.flatMap((tick) => [
      svg("line", { x1: x(tick), x2: x(tick), y1: top, y2: height - bottom }),
      label((isCount ? whole : share)(tick), { x: x(tick), y: height - bottom + 18 }),
    ]),
    ...ys.ticks.flatMap((tick) => [
      svg("line", { x1: left, x2: width - right, y1: y(tick), y2: y(tick) }),
      label(share(tick), { x: left - 8, y: y(tick) + 4, "text-anchor": "end" }),
    ]),
    label(isCount ? `count of ${units}` : "support", { x: (left + width) / 2, y: height - 4 }),
    label("confidence", { transform: `translate(11 ${(height - bottom) / 2}) rotate(-90)` }),
    cloud(plottable.filter((rule) => !passes.has(rule)), "#e2e6ea", 4),
    ...shades.map(({ members, colour }) => cloud(members, colour, size)),
    svg("circle", { r: 8, visibility: "hidden" }),
  );
  const keys = shades.map(({ name, colour }) =>
    html("span", { class: "key" }, html("span", { style: `color: ${colour}` }, "● "), name),
  );
  find("#scatter .legend").replaceChildren(...(lifts && keys.length ? ["Lift", ...keys] : []));
}

/** The rule whose dot is nearest to the pointer, if any is in reach. */
function ruleNear({ clientX, clientY }) {
  const toPlot = find("#scatter svg").getScreenCTM().inverse();
  const pointer = new DOMPoint(clientX, clientY).matrixTransform(toPlot);
  let [nearest, least] = [undefined, REACH];
  for (const [rule, [x, y]] of dots) {
    const distance = Math.hypot(x - pointer.x, y - pointer.y);
    if (distance < least) [nearest, least] = [rule, distance];
  }
  return nearest;
}

function markDot(rule) {
  const [cx, cy] = dots.get(rule) ?? [0, 0];
  const ring = find("#scatter circle");
  if (ring) filled(ring, { cx, cy, visibility: dots.has(rule) ? "visible" : "hidden" }, []);
}

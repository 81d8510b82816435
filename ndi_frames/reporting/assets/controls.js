// What the reader has chosen, and the events that change it.

const form = find("#controls");
const fields = form.elements;
/** Each measure that can be filtered, with what its field's number is divided by. */
const THRESHOLDS = { count: 1, confidence: 100, lift: 1 };
/** A confidence of 3 in 5 must pass "at least 60", whichever way its last digit was rounded. */
const ROUNDING = 1e-9;
const groups = [...new Set(valuesOf("group"))];

/** Case and accents do not matter in a search. */
const folded = (text) => text.normalize("NFKD").replace(/[\u0300-\u036f]/g, "").toLowerCase();
const foldedLabels = labels.map(folded);

const choice = { item: undefined, order: undefined, start: 0 };
let shown = allRules;

/** The filters that are set: a test of a rule, and the words for it. */
function* filters() {
  const sides = fields.side.value ? [valuesOf(fields.side.value)] : [antecedents, consequents];
  const where = fields.side.selectedOptions[0].text;
  const holding = (wanted) => (rule) => sides.some((side) => side[rule].some(wanted));
  const phrase = fields.phrase.value.trim();
  if (choice.item !== undefined) {
    yield [holding((item) => item === choice.item), `${labels[choice.item]} ${where}`];
  } else if (phrase) {
    const sought = folded(phrase);
    const hits = foldedLabels.map((label) => label.includes(sought));
    yield [holding((item) => hits[item]), `“${phrase}” ${where}`];
  }
  if (fields.group.value) {
    const group = groups[fields.group.value];
    yield [(rule) => valuesOf("group")[rule] === group, `group ${group}`];
  }
  for (const [name, scale] of Object.entries(THRESHOLDS)) {
    if (!fields[name].value) continue;
    const least = fields[name].value / scale - ROUNDING;
    const words = `${name} at least ${fields[name].value}${scale > 1 ? "%" : ""}`;
    yield [(rule) => valuesOf(name)[rule] >= least, words];
  }
}

function refresh() {
  const active = [...filters()];
  shown = allRules.filter((rule) => active.every(([passes]) => passes(rule)));
  if (choice.order) shown = sorted(shown, choice.order);
  const total = `${whole(allRules.length)} ${allRules.length === 1 ? "rule" : "rules"}`;
  find("#status").textContent = active.length
    ? `${whole(shown.length)} of ${total}: ${active.map(([, words]) => words).join("; ")}`
    : total;
  drawScatter(shown);
  drawGraph(shown, choice.item);
  turnTo(0);
}

function turnTo(start) {
  choice.start = start;
  drawTable(shown, choice, start, ROWS_ON_SCREEN);
}

/** Highlight a rule in all three views, and name it beside the pointer, if one is given. */
function mark(rule, pointer) {
  for (const node of document.querySelectorAll("tr[data-rule], .arrow")) {
    node.classList.toggle("marked", Number(node.dataset.rule) === rule);
  }
  markDot(rule);
  const tip = find("#tip");
  tip.hidden = rule === undefined || !pointer;
  if (tip.hidden) return;
  tip.replaceChildren(...described(rule));
  tip.style.left = "0";
  const room = document.documentElement.clientWidth - tip.offsetWidth;
  const above = pointer.clientY - tip.offsetHeight - 12;
  tip.style.left = `${Math.max(0, Math.min(pointer.clientX + 12, room))}px`;
  tip.style.top = `${above < 0 ? pointer.clientY + 16 : above}px`;
}

/** The number in an attribute such as data-rule, on an event's target or around it. */
function numberAt(event, name) {
  const node = event.target.closest(`[data-${name}]`);
  return node ? Number(node.dataset[name]) : undefined;
}
const ruleAt = (event) =>
  event.target.closest("#scatter svg") ? ruleNear(event) : numberAt(event, "rule");

function chooseItem(item) {
  choice.item = item === choice.item ? undefined : item;
  fields.phrase.value = labels[choice.item] ?? "";
  fields.side.value = "";
  refresh();
  mark(undefined);
  find("#graph h3").focus({ preventScroll: true }); // The button that had the focus is gone.
  find("#graph").scrollIntoView({ block: "nearest" });
}

function sortBy(column) {
  const largestFirst = isNumber(column) && column.kind !== "chance";
  const descending = choice.order?.column === column ? !choice.order.descending : largestFirst;
  choice.order = { column, descending };
  refresh();
}

function goToRow(rule) {
  const place = shown.indexOf(rule);
  turnTo(place - (place % ROWS_ON_SCREEN));
  find(`tr[data-rule="${rule}"] button`)?.focus();
  mark(rule);
}

function listen() {
  const explore = find("#explore");
  form.addEventListener("input", (event) => {
    if (event.target === fields.phrase) choice.item = undefined;
    refresh();
  });
  find("#clear").addEventListener("click", () => {
    form.reset();
    choice.item = choice.order = undefined;
    refresh();
  });
  find("#save").addEventListener("click", () => saveCsv(shown));
  for (const [button, step] of [["#previous", -ROWS_ON_SCREEN], ["#next", ROWS_ON_SCREEN]]) {
    find(button).addEventListener("click", () => {
      if (choice.start + step in shown) turnTo(choice.start + step);
    });
  }
  explore.addEventListener("click", (event) => {
    const [item, column, rule] = [numberAt(event, "item"), numberAt(event, "column"), ruleAt(event)];
    if (item !== undefined) chooseItem(item);
    else if (column !== undefined) sortBy(columns[column]);
    else if (rule !== undefined && event.target.closest("figure")) goToRow(rule);
  });
  explore.addEventListener("pointermove", (event) =>
    mark(ruleAt(event), event.target.closest("figure") && event),
  );
  explore.addEventListener("pointerleave", () => (find("#tip").hidden = true));
  explore.addEventListener("focusin", (event) => mark(numberAt(event, "rule")));
  addEventListener("resize", () => drawScatter(shown));
  addEventListener("beforeprint", () => drawTable(shown, choice, 0, ROWS_ON_PAPER));
  addEventListener("afterprint", () => turnTo(choice.start));
}

for (const name of ["group", ...Object.keys(THRESHOLDS)]) {
  fields[name].parentElement.hidden = !columnNamed.has(name);
}
groups.forEach((group, place) => fields.group.append(html("option", { value: place }, group)));
find("#explore").hidden = !allRules.length;
drawHeadings();
listen();
refresh();

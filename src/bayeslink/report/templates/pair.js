"use strict";
// Two records side by side, with the weight of each column.
const SUMS = [["Prior odds", "prior_weight"], ["Other readings", "rival_weight"], ["Total", "total_weight"]];

function valueCell(stretches) {
  return element("div", stretches.map((text, k) => (k % 2 && text ? element("mark", [text]) : text)), "value");
}

function weightCell(weight) {
  if (!weight) return element("div", [], "weight");
  const bar = element("span", [], weight < 0 ? "bar against" : "bar");
  bar.style.width = `${Math.min(Math.abs(weight), 20) * 0.3}rem`;
  return element("div", [(weight < 0 ? "−" : "+") + Math.abs(weight).toFixed(1), bar], "weight");
}

function sideRow({ name, values, weight }, className = "") {
  // A long heading may break after an underscore.
  const parts = name.split(/(?<=[_./])/).flatMap((part) => [part, element("wbr", [])]);
  return element("div", [element("div", parts, "name"), ...values.map(valueCell), weightCell(weight)], className);
}

function folded(title, content, open = false) {
  return Object.assign(element("details", [element("summary", [title]), content]), { open });
}

function sideBySide(question) {
  const filled = (row) => row.values.some((stretches) => stretches.length);
  const rows = (own) => own.filter(filled).map((row) => sideRow(row));
  const names = [question.record_a, question.record_b].map((id, k) => [`Record ${id} ${question.sources[k]}`]);
  const sums = SUMS.filter(([, key]) => (question[key] ?? null) !== null);
  const [prior, ...ends] = sums.map(([name, key]) => sideRow({ name, values: [[], []], weight: question[key] }, "quiet"));
  const heading = sideRow({ name: "", values: names }, "heading");
  if (prior) heading.lastChild.append("Weight");
  const parts = [element("div", [heading, prior ?? [], rows(question.compared), ends].flat(), "sides")];
  const others = rows(question.others);
  const empty = [...question.compared, ...question.others].filter((row) => !filled(row)).map((row) => row.name);
  if (others.length) {
    parts.push(folded(`Other columns (${others.length})`, element("div", others, "sides"), others.length <= 6));
  }
  if (empty.length) parts.push(folded(`Empty columns (${empty.length})`, element("p", [empty.join(", ")])));
  return parts;
}

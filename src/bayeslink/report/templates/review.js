"use strict";
// Users' text reaches the page only as text nodes, never as markup.
const byId = (id) => document.getElementById(id);
const { questions, earlier, store } = JSON.parse(byId("data").textContent);
const REPLIES = ["yes", "no", "unsure"];

// Each reply in the order given, as [question, reply]. The last one for a question counts.
let history = withStorage(() => JSON.parse(localStorage.getItem(store))) || [];
let position = history.length ? history.at(-1)[0] + 1 : 0;

function withStorage(use) {
  try {
    return use();
  } catch {
    byId("storage").hidden = false;
  }
}

function element(tag, children, className = "") {
  const made = Object.assign(document.createElement(tag), { className });
  made.append(...children);
  return made;
}

function valueCell(stretches) {
  return element("td", stretches.map((text, k) => (k % 2 && text ? element("mark", [text]) : text)));
}

function weightCell(weight) {
  if (!weight) return element("td", []);
  const bar = element("span", [], weight < 0 ? "bar against" : "bar");
  bar.style.width = `${Math.min(Math.abs(weight), 20) * 0.3}rem`;
  return element("td", [(weight < 0 ? "−" : "+") + Math.abs(weight).toFixed(1), bar]);
}

function tableRow(row) {
  return element("tr", [element("th", [row.name]), ...row.values.map(valueCell), weightCell(row.weight)]);
}

function folded(title, content) {
  return element("details", [element("summary", [title]), content]);
}

function describe(question) {
  const filled = (row) => row.values.some((stretches) => stretches.length);
  const names = [question.record_a, question.record_b].map((id, k) => `Record ${id} ${question.sources[k]}`);
  const heading = element("tr", ["", ...names, "Weight"].map((text) => element("th", [text])));
  const others = question.others.filter(filled);
  const empty = [...question.compared, ...question.others].filter((row) => !filled(row));
  const chance = question.probability ? question.probability.toFixed(2) : "below 0.01";
  const parts = [element("table", [heading, ...question.compared.filter(filled).map(tableRow)])];
  if (others.length) {
    parts.push(folded(`Columns that are not compared (${others.length})`, element("table", others.map(tableRow))));
    parts.at(-1).open = others.length <= 6;
  }
  if (empty.length) {
    parts.push(folded(`Empty columns (${empty.length})`, element("p", [empty.map((row) => row.name).join(", ")])));
  }
  parts.push(element("p", [`Probability ${chance} (${question.why}). ${question.rival}`], "box"));
  return parts;
}

function show() {
  const replies = new Map(history), question = questions[position];
  const end = questions.length ? "That was the last question. Save your labels." : "There is nothing to ask.";
  byId("pair").replaceChildren(...(question ? describe(question) : [element("p", [end], "box")]));
  byId("status").textContent =
    (question ? `Question ${position + 1} of ${questions.length}. ` : "") + `${replies.size} answered.`;
  for (const reply of REPLIES) byId(reply).setAttribute("aria-pressed", replies.get(position) === reply);
}

function remember(next) {
  withStorage(() => localStorage.setItem(store, JSON.stringify(history)));
  goTo(next);
}

function goTo(next) {
  position = Math.max(0, Math.min(next, questions.length));
  show();
}

function answer(reply) {
  if (position === questions.length) return;
  history.push([position, reply]);
  remember(position + 1);
}

function save() {
  const fresh = [...new Map(history)].map(([k, reply]) => [...questions[k].saved, reply === "unsure" ? "" : reply]);
  const quoted = (cell) => `"${cell.replaceAll('"', '""')}"`;
  const lines = [...earlier, ...fresh].map(([a, b, check, same]) => [a, b, same, check].map(quoted).join(","));
  // The byte order mark tells Excel that this is UTF-8.
  const text = ["\ufeffrecord_a,record_b,same,check", ...lines, ""].join("\r\n");
  const href = URL.createObjectURL(new Blob([text], { type: "text/csv" }));
  Object.assign(document.createElement("a"), { href, download: "labels.csv" }).click();
}

const actions = {
  yes: () => answer("yes"),
  no: () => answer("no"),
  unsure: () => answer("unsure"),
  undo: () => history.length && remember(history.pop()[0]),
  back: () => goTo(position - 1),
  next: () => goTo(position + 1),
  save,
};
const KEYS = { y: "yes", n: "no", u: "unsure", z: "undo", backspace: "undo", arrowleft: "back", arrowright: "next", s: "save" };
for (const [id, action] of Object.entries(actions)) byId(id).addEventListener("click", action);
document.addEventListener("keydown", (event) => {
  const id = KEYS[event.key.toLowerCase()];
  if (!id || event.ctrlKey || event.metaKey || event.altKey || event.repeat) return;
  event.preventDefault();
  actions[id]();
});
// Another tab may hold the same page.
window.addEventListener("storage", (event) => {
  if (event.key !== store) return;
  history = JSON.parse(event.newValue) || [];
  show();
});
show();

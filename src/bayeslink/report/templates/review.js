// `audit` is the name of the file to save, if these are the questions of an audit.
const { questions, earlier, store, records, audit } = JSON.parse(byId("data").textContent);
const REPLIES = ["yes", "no", "unsure"];
// Until they are saved, answers are also stored in full under this suffix, so that a page with other questions finds them.
const UNSAVED = "-unsaved";

// Chromium may give a local file a throwaway store if it asks too soon. After one exchange with the browser it does not.
await navigator.storage?.persisted().catch(() => {});

// Each reply in the order given, as [question, reply]. The last one for a question counts.
let history = withStorage(() => JSON.parse(localStorage.getItem(store))) || [];
const taken = withStorage(() => JSON.parse(localStorage.getItem(`${store}-taken`))) || [];
let position = Math.min(history.length ? history.at(-1)[0] + 1 : 0, questions.length);

function withStorage(use) {
  try {
    return use();
  } catch {
    byId("storage").hidden = false;
  }
}

function describe(question) {
  const parts = sideBySide(question);
  if (audit) return parts;
  const chance = question.probability ? question.probability.toFixed(2) : "below 0.01";
  parts.push(element("p", [`Probability ${chance} (${question.why}). ${question.rival}`], "box"));
  if (question.why_it_differs) parts.push(element("p", [question.why_it_differs], "quiet"));
  return parts;
}

function show() {
  const replies = new Map(history), question = questions[position];
  const end = questions.length ? "That was the last question. Save your answers." : "There is nothing to ask.";
  byId("pair").replaceChildren(...(question ? describe(question) : [element("p", [end], "box")]));
  byId("status").textContent =
    (question ? `Question ${position + 1} of ${questions.length}. ` : "") + `${replies.size} answered.`;
  for (const reply of REPLIES) byId(reply).setAttribute("aria-pressed", replies.get(position) === reply);
}

function remember(next) {
  const unsaved = { records, page: decodeURI(location.pathname), time: Date.now(), rows: answeredRows() };
  withStorage(() => {
    localStorage.setItem(store, JSON.stringify(history));
    if (!audit) localStorage.setItem(store + UNSAVED, JSON.stringify(unsaved));
  });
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

function answeredRows() {
  return [...new Map(history)].filter(([k]) => k < questions.length).map(([k, reply]) => [...questions[k].saved, reply, questions[k].kind ?? ""]);
}

// The unsaved answers of pages with other questions, oldest first.
function strays() {
  const keys = (!audit && withStorage(() => Object.keys(localStorage))) || [];
  return keys
    .filter((key) => key.startsWith("bayeslink-") && key.endsWith(UNSAVED) && key !== store + UNSAVED)
    .map((key) => ({ key, ...JSON.parse(localStorage.getItem(key)) }))
    .map((stray) => ({ ...stray, rows: stray.rows.filter((row) => row[3]) }))
    .filter((stray) => stray.rows.length)
    .sort((one, two) => one.time - two.time);
}

function forget(keys) {
  withStorage(() => keys.forEach((key) => localStorage.removeItem(key)));
  showStrays();
}

function strayNotice({ key, rows, page, time, records: about }) {
  const found = `${rows.length} unsaved answers were given on ${new Date(time).toLocaleString()}`;
  const discard = button("Discard them", () => confirm(`Discard ${rows.length} answers?`) && forget([key]));
  const saveApart = button("Save them", () => {
    download(rows, "earlier-labels.csv");
    forget([key]);
  });
  const parts =
    about === records
      ? [`${found}, to earlier questions about these records. Your saved labels will hold them too. `]
      : [`${found}, about another table or another version of this one (${page}). `, saveApart, " "];
  return element("p", [...parts, discard], "box warning");
}

function showStrays() {
  byId("strays").replaceChildren(...strays().map(strayNotice));
}

function download(rows, name) {
  const quoted = (cell) => `"${cell.replaceAll('"', '""')}"`;
  const lines = rows.map(([a, b, check, same, kind = ""]) => [a, b, same, check, kind].map(quoted).join(","));
  // The byte order mark tells Excel that this is UTF-8.
  const text = ["\ufeffrecord_a,record_b,same,check,kind", ...lines, ""].join("\r\n");
  const href = URL.createObjectURL(new Blob([text], { type: "text/csv" }));
  Object.assign(document.createElement("a"), { href, download: name }).click();
}

// An audit is scored by which questions were drawn, so the unanswered ones stay in.
function saveAudit() {
  const replies = new Map(history);
  download(questions.map(({ saved }, k) => [...saved, replies.get(k) ?? ""]), audit);
}

function saveLabels() {
  const own = strays().filter((stray) => stray.records === records);
  // The saved file replaces the last one, so answers that it took in are kept for the next.
  taken.push(...own.flatMap((stray) => stray.rows));
  withStorage(() => localStorage.setItem(`${store}-taken`, JSON.stringify(taken)));
  const pairOf = (row) => JSON.stringify(row.slice(0, 2).sort());
  const latest = new Map([...taken, ...earlier, ...answeredRows()].map((row) => [pairOf(row), row]));
  download([...latest.values()], "labels.csv");
  forget([store + UNSAVED, ...own.map((stray) => stray.key)]);
}

const actions = {
  yes: () => answer("yes"),
  no: () => answer("no"),
  unsure: () => answer("unsure"),
  undo: () => history.length && remember(history.pop()[0]),
  back: () => goTo(position - 1),
  next: () => goTo(position + 1),
  save: audit ? saveAudit : saveLabels,
};
listenFor(actions, { arrowleft: "back", arrowright: "next", s: "save" });
// Another tab may hold the same page.
window.addEventListener("storage", (event) => {
  showStrays();
  if (event.key !== store) return;
  history = JSON.parse(event.newValue) || [];
  show();
});
if (!audit) {
  // This page lies in the result's folder.
  const path = decodeURIComponent(location.pathname).replace(/\/[^/]*$/, "");
  const folder = /^\/[a-z]:/i.test(path) ? `"${path.slice(1)}"` : `'${path.replaceAll("'", "'\\''")}'`;
  byId("command").textContent = `bayeslink add ${folder} --labels labels.csv --out ${folder}`;
}
showStrays();
show();

"use strict";
const token = new URLSearchParams(location.search).get("token");
const REPLIES = { yes: true, no: false, unsure: null };
const ROUNDS_SHOWN = 6;
const FINDINGS = { precision: 3, recall: 3, entities: 0 }; // with their decimals
let state, question, opened; // the server's last word; the pair on show; the row of the open cluster
let busy = false, learning = false, auditing = false;

function notice(text, className = "box warning") {
  Object.assign(byId("notice"), { textContent: text, className, hidden: !text });
}

async function ask(verb, body = {}) {
  const request = { method: "POST", headers: { Authorization: `token ${token}` }, body: JSON.stringify({ auditing, ...body }) };
  const reply = await fetch(verb, request).then((response) => response.json()).catch(() => ({
    error: "The review has stopped, so that was not saved. All before it was. Run `bayeslink review` again.",
  }));
  if (reply.error) throw new Error(reply.error);
  return reply;
}

// One thing at a time, so that a key pressed before the next pair shows does not answer it.
async function act(action, meanwhile = "") {
  if (busy) return;
  busy = true;
  document.body.setAttribute("aria-busy", true);
  notice(meanwhile, "box");
  try {
    await action();
  } catch (error) {
    notice(error.message);
  }
  busy = false;
  document.body.setAttribute("aria-busy", false);
}

// Learning takes a moment, and meanwhile the pair on show stays.
async function learnIfDue() {
  if (learning || auditing || !state.should_learn) return;
  learning = true;
  try {
    await ask("learn");
    const [before, reply] = [state, await ask("state")];
    learning = false;
    if (state === before && !auditing) show(reply, question ?? reply.question);
    else learnIfDue();
  } catch (error) {
    learning = false;
    notice(error.message);
  }
}

function showAudit(reply) {
  const { findings, steps } = reply.audit;
  [state, question] = [reply, reply.audit.question];
  byId("pair").replaceChildren(...(question ? sideBySide(question) : [element("p", ["There is nothing more to ask."], "box")]));
  byId("status").textContent = `${steps} audit answers saved.`;
  const rows = Object.entries(findings.questions ? FINDINGS : {}).map(([name, digits]) => {
    const [estimate, low, high] = ["estimate", "low", "high"].map((key) => findings[name][key].toFixed(digits));
    return tableRow("td", [name, estimate, `${low} to ${high}`]);
  });
  byId("findings").replaceChildren(tableRow("th", ["", "Estimate", "95% interval"]), ...rows);
  byId("cannot-see").textContent = findings.cannot_see ?? "";
}

function show(reply, next = reply.question) {
  auditing = Boolean(reply.audit);
  byId("audit").setAttribute("aria-pressed", auditing);
  [byId("auditing").hidden, byId("teaching").hidden] = [!auditing, auditing];
  if (auditing) return showAudit(reply);
  [state, question] = [reply, next];
  const waiting = state.should_learn ? "Learning from your answers…" : "There is nothing more to ask.";
  const why = question?.why ? [element("p", [`A ${question.why}.`], "box")] : [];
  const ends = question?.pair.map((row, k) => button(`Open the cluster of the ${["first", "second"][k]}`, () => act(() => open(row))));
  byId("pair").replaceChildren(...(question ? [...why, ...sideBySide(question), element("p", [ends[0], " ", ends[1]])] : [element("p", [waiting], "box")]));
  byId("status").textContent = `${state.steps} saved, and not yet in the result.`;
  showSecondLooks();
  showHistory();
  learnIfDue();
}

function showSecondLooks() {
  const items = state.second_looks.map((own) =>
    element("li", [button(`${own.record_a} and ${own.record_b}`, () => show(state, own)), ` ${own.why.split(": ")[1]}`]));
  byId("second-looks").replaceChildren(...(items.length ? [element("h2", ["Worth a second look"]), element("ul", items)] : []));
}

function tableRow(tag, cells) {
  return element("tr", cells.map((cell) => element(tag, [cell])));
}

function showHistory() {
  const rounds = state.history.filter((_, k) => k === 0 || k >= state.history.length - ROUNDS_SHOWN);
  const rows = rounds.map(({ labels, entities: { median, low, high }, expected_f1 }) =>
    tableRow("td", [labels, `${median.toLocaleString()} (${low.toLocaleString()} to ${high.toLocaleString()})`, expected_f1.toFixed(2)]));
  byId("history").replaceChildren(tableRow("th", ["Labels", "Entities", "Expected F1"]), ...rows);
  byId("verdict").textContent = rounds.at(-1).enough
    ? "More answers would change little, beyond their own pairs."
    : "More answers may improve the result.";
}

function recordsTable(columns, { records, members }, buttonFor) {
  const rows = records.map((record) => tableRow("td", [buttonFor(record), record.id, ...columns.map((name) => record.values[name])]));
  const more = members.length > records.length ? [element("p", [`And ${members.length - records.length} more.`], "quiet")] : [];
  return element("div", [element("table", [tableRow("th", ["", "Record", ...columns]), ...rows]), ...more], "scroll");
}

async function open(record, name = "") {
  const { cluster } = await ask("cluster", { record, name });
  const { members, columns } = cluster;
  opened = cluster.row;
  const takeOut = ({ row }) => (members.length > 1 ? button("Take out", () => edit("take out", members, row)) : "");
  const size = `${members.length} record${members.length > 1 ? "s" : ""}`;
  byId("cluster").replaceChildren(
    element("h3", [cluster.confirmed ? `${size}, confirmed` : size]),
    recordsTable(columns, cluster, takeOut),
    cluster.confirmed ? "" : button("Confirm this cluster", () => edit("confirm", members)),
    ...cluster.lookalikes.flatMap((other) => [
      element("h3", ["A cluster that looks alike"]),
      recordsTable(columns, other, () => ""),
      button("Merge", () => edit("merge", [...members, ...other.members])),
    ]),
    element("form", [Object.assign(element("input", []), { id: "other", placeholder: "Another record's id", required: true }), " ", element("button", ["Merge with its cluster"])]),
  );
  byId("cluster").lastChild.onsubmit = (event) => {
    event.preventDefault();
    act(async () => applyEdit("merge", [...members, ...(await ask("cluster", { name: byId("other").value })).cluster.members]));
  };
  byId("cluster").scrollIntoView({ block: "nearest" });
}

async function applyEdit(action, rows, record = null) {
  const reply = await ask("edit", { action, rows, record });
  show(reply);
  await open(record === opened ? rows.find((row) => row !== record) : opened);
}

function edit(...what) {
  act(() => applyEdit(...what));
}

function answer(reply) {
  if (question) act(async () => show(await ask("answer", { rows: question.pair, same: REPLIES[reply] })));
}

async function undo() {
  const reply = await ask("undo");
  show(reply);
  if (auditing || opened === undefined) return;
  await ask("learn");
  await open(opened);
}

async function update() {
  const reply = await ask("update");
  const { records, clusters, warnings } = reply.updated;
  show(reply);
  notice([`The result is updated: ${records.toLocaleString()} records in ${clusters.toLocaleString()} clusters.`, ...warnings].join(" "), "box");
}

async function switchAudit() {
  show(await ask("state", { auditing: !auditing }));
  notice("");
}

async function saveFindings() {
  show(await ask("save"));
  notice("The findings are in audit.json, in the result's folder.", "box");
}

// Another tab may have answered meanwhile.
function refresh() {
  act(async () => {
    const reply = await ask("state");
    if (reply.steps !== state?.steps || auditing) show(reply);
  });
}

listenFor({
  yes: () => answer("yes"),
  no: () => answer("no"),
  unsure: () => answer("unsure"),
  undo: () => act(undo),
  update: () => act(update, "Fitting again with your answers…"),
  audit: () => act(switchAudit, auditing ? "" : "Drawing the audit's sample…"),
  save: () => act(saveFindings),
});
byId("find").onsubmit = (event) => {
  event.preventDefault();
  byId("name").blur();
  act(() => open(null, byId("name").value));
};
document.addEventListener("visibilitychange", () => document.hidden || refresh());
refresh();

"use strict";
const PAGE = 20, ROWS_SHOWN = 50;
let search;

function sourcesOf(lines) {
  return new Set(lines.map((line, k) => (layout.sources.length ? line.split("\t", 2)[1] : k)));
}

function isWanted({ lines }, { kind, source }) {
  if (kind === "all" && !source) return true;
  const sources = sourcesOf(lines);
  return (!source || sources.has(source)) && (kind === "all" || sources.size > 1 === (kind === "matched"));
}

// The clusters in which one record holds all the words, or the one that "#12" names. Most doubtful first.
async function* matching(choices, current) {
  const id = choices.query.match(/^#(\d+)$/)?.[1];
  const words = id ? [] : choices.query.split(/[^\p{L}\p{N}\p{M}]+/u).map(fold).filter(Boolean);
  const holdsAll = (line) => words.every((word) => line.includes(word));
  for (const number of recordBlocks.keys()) {
    const { text, folded } = await openBlock(number);
    if (!current()) return;
    if (id ? !text.includes(`\x1e${id}\t`) : !holdsAll(folded)) continue;
    const searched = words.length ? folded.split("\x1e").slice(1) : [];
    if (words.length && !searched.some(holdsAll)) continue;
    const found = clustersIn(text, number).filter((cluster, k) => {
      if (id ? !cluster.head.startsWith(`${id}\t`) : !holdsAll(searched[k])) return false;
      cluster.hits = words.length ? searched[k].split("\n").slice(1).map(holdsAll) : [];
      return (!words.length || cluster.hits.includes(true)) && (id || isWanted(cluster, choices));
    });
    if (found.length) yield found;
  }
}

// The next cluster, in the order that was chosen. By size, all the blocks must be read first.
async function* inOrder(choices, current) {
  const all = [];
  for await (const found of matching(choices, current)) {
    if (choices.order === "size") all.push(found);
    else yield* found;
  }
  yield* all.flat().sort((a, b) => b.lines.length - a.lines.length);
}

function describe(cluster) {
  const [id, probability] = cluster.head.split("\t"), { lines, hits } = cluster;
  const shown = [...lines.filter((_, r) => hits[r]), ...lines.filter((_, r) => !hits[r])].slice(0, ROWS_SHOWN).map((line) => line.split("\t"));
  const filled = [...layout.headings.keys()].filter((c) => shown.some((row) => row[c]));
  const differs = new Set(filled.filter((c) => c > Boolean(layout.sources.length) && shown.some((row) => row[c] !== shown[0][c])));
  const rows = shown.map((row) => element("tr", filled.map((c) => element("td", [row[c]], differs.has(c) ? "differs" : ""))));
  const table = element("table", [element("tr", filled.map((c) => element("th", [layout.headings[c]]))), ...rows], "records");
  const size = `${lines.length} record${lines.length > 1 ? "s" : ""}`;
  const parts = [element("h3", [`Cluster ${id}: ${size}, probability ${probability}`]), element("div", [table], "scroll")];
  if (lines.length > shown.length) parts.push(element("p", [`And ${lines.length - shown.length} more.`], "quiet"));
  const reasons = element("div", []), why = folded("Why?", reasons);
  why.addEventListener("toggle", async () => reasons.append(...(await describeReasons(cluster))), { once: true });
  return element("section", [...parts, why]);
}

async function showMore() {
  const own = search;
  byId("more").hidden = true;
  byId("found").textContent = "Searching…";
  let next = own.waiting ?? (await own.clusters.next());
  for (let count = 0; own === search && !next.done && count < PAGE; count++) {
    byId("clusters").append(describe(next.value));
    next = await own.clusters.next();
  }
  if (own !== search) return;
  const count = byId("clusters").childElementCount;
  own.waiting = next;
  byId("more").hidden = next.done;
  byId("found").textContent = next.done ? `${count} cluster${count === 1 ? "" : "s"} found.` : `The first ${count} clusters.`;
}

function startSearch() {
  const own = (search = {}), [order, kind, source] = ["order", "kind", "source"].map((id) => byId(id).value);
  own.clusters = inOrder({ query: byId("query").value.trim(), order, kind, source }, () => own === search);
  byId("clusters").replaceChildren();
  showMore();
}

byId("source").append(...layout.sources.map((name) => new Option(name, name)));
byId("query").addEventListener("input", startSearch);
for (const id of ["order", "kind", "source"]) byId(id).addEventListener("change", startSearch);
byId("choices").addEventListener("submit", (event) => event.preventDefault());
byId("more").addEventListener("click", showMore);
// After Back, a browser may fill the form in again once the scripts have run.
addEventListener("pageshow", startSearch);

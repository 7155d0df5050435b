"use strict";
const headings = JSON.parse(byId("headings").textContent);
const blocks = [...document.querySelectorAll("script.block")];
const PAGE = 20, ROWS_SHOWN = 50;
const opened = new Map();
let search;

const fold = (text) => text.toLowerCase().normalize("NFD").replace(/[\u0300-\u036f]/g, "");

async function unpack(block) {
  const binary = atob(block.textContent), bytes = new Uint8Array(binary.length);
  for (let k = 0; k < bytes.length; k++) bytes[k] = binary.charCodeAt(k);
  const text = await new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"))).text();
  return { text, folded: fold(text) };
}

// The clusters in which one record holds all the words, or the one that "#12" names.
async function* matching(query, current) {
  const number = query.match(/^#(\d+)$/), words = number ? [] : fold(query).split(/\s+/).filter(Boolean);
  const needed = number ? [`\x1e${number[1]}\t`] : words;
  const holdsAll = (line) => words.every((word) => line.includes(word));
  for (const block of blocks) {
    if (!opened.has(block)) opened.set(block, unpack(block));
    const { text, folded } = await opened.get(block);
    if (!current()) return;
    if (!needed.every((word) => folded.includes(word))) continue;
    let plain;
    for (const [k, cluster] of folded.split("\x1e").entries()) {
      if (!k || !(number ? cluster.startsWith(`${number[1]}\t`) : holdsAll(cluster))) continue;
      const hits = cluster.split("\n").slice(1).map(holdsAll);
      if (!hits.includes(true)) continue;
      plain ??= text.split("\x1e");
      const [head, ...rows] = plain[k].split("\n").filter(Boolean).map((line) => line.split("\t"));
      yield { head, rows: [...rows.filter((_, r) => hits[r]), ...rows.filter((_, r) => !hits[r])] };
    }
  }
}

function describe({ head: [cluster, probability], rows }) {
  const shown = rows.slice(0, ROWS_SHOWN);
  const filled = [...headings.keys()].filter((c) => shown.some((row) => row[c]));
  const differs = new Set(filled.filter((c) => c && shown.some((row) => row[c] !== shown[0][c])));
  const lines = shown.map((row) => element("tr", filled.map((c) => element("td", [row[c]], differs.has(c) ? "differs" : ""))));
  const table = element("table", [element("tr", filled.map((c) => element("th", [headings[c]]))), ...lines], "records");
  const size = `${rows.length} record${rows.length > 1 ? "s" : ""}`;
  const parts = [element("h3", [`Cluster ${cluster}: ${size}, probability ${probability}`]), element("div", [table], "scroll")];
  if (rows.length > shown.length) parts.push(element("p", [`And ${rows.length - shown.length} more.`], "quiet"));
  return element("section", parts);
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
  const own = (search = {});
  own.clusters = matching(byId("query").value.trim(), () => own === search);
  byId("clusters").replaceChildren();
  showMore();
}

byId("query").addEventListener("input", startSearch);
byId("more").addEventListener("click", showMore);
startSearch();

"use strict";
// The records, in the compressed blocks that report/records.py makes. Each is opened when it is first needed.
const layout = JSON.parse(byId("layout").textContent);
const [recordBlocks, reasonBlocks] = ["records", "reasons"].map((name) => document.querySelectorAll(`script.${name}`));
const opened = [];
// Letters that Unicode does not take apart into a plain one and an accent.
const PLAIN = { ø: "o", æ: "ae", œ: "oe", ß: "ss", ł: "l", đ: "d", ð: "d", þ: "th", ı: "i", ς: "σ" };
const FOLDED = new RegExp(`[\u0300-\u036f'’ʼ${Object.keys(PLAIN).join("")}]`, "g");

const fold = (text) => text.toLowerCase().normalize("NFD").replace(FOLDED, (letter) => PLAIN[letter] ?? "");

function unpacked(script) {
  const binary = atob(script.textContent), bytes = new Uint8Array(binary.length);
  for (let k = 0; k < bytes.length; k++) bytes[k] = binary.charCodeAt(k);
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate")));
}

function openBlock(number) {
  return (opened[number] ??= unpacked(recordBlocks[number]).text().then((text) => ({ text, folded: fold(text) })));
}

// For each cluster of a block: its heading, its records' lines, and the first one's place in the page.
function clustersIn(text, number) {
  let place = layout.starts[number];
  return text.split("\x1e").slice(1).map((cluster) => {
    const [head, ...lines] = cluster.replace(/\n$/, "").split("\n");
    place += lines.length;
    return { head, lines, number, first: place - lines.length };
  });
}

async function recordAt(place) {
  const number = layout.starts.findLastIndex((start) => start <= place);
  const cluster = clustersIn((await openBlock(number)).text, number).findLast(({ first }) => first <= place);
  return { cluster: cluster.head.split("\t")[0], cells: cluster.lines[place - cluster.first].split("\t") };
}

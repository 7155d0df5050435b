"use strict";
// Why a cluster's records are together, and why its look-alikes are not.
const UNKNOWN = -(2 ** 31), LINKS_SHOWN = 10;

async function pairsOf({ number, first, lines }) {
  const numbers = new Int32Array(await unpacked(reasonBlocks[number]).arrayBuffer());
  const width = 6 + layout.attributes.length, pairs = [];
  const inside = (place) => first <= place && place < first + lines.length;
  for (let k = 0; k < numbers.length; k += width) {
    if (!inside(numbers[k])) continue;
    const [one, two, probability, reason, ...weights] = numbers.subarray(k, k + width);
    const known = weights.map((weight) => (weight === UNKNOWN ? null : weight / 10));
    pairs.push({ one, two, linked: inside(two), probability: probability / 1000, reason, weights: known });
  }
  return pairs;
}

async function describePair({ one, two, linked, probability, reason, weights }) {
  const ends = [await recordAt(one), await recordAt(two)];
  const [prior_weight, rival_weight, ...byColumn] = weights;
  const compared = layout.attributes.map(([name, places], a) => {
    const texts = ends.map(({ cells }) => places.map((c) => cells[c] ?? "…").filter(Boolean).join(" "));
    return { name, values: texts.map((text) => (text ? [text] : [])), weight: byColumn[a] };
  });
  const total_weight = weights.includes(null) ? null : weights.reduce((sum, weight) => sum + weight);
  const [record_a, record_b] = ends.map(({ cells }) => cells[0]);
  const sources = ends.map(({ cells }) => (layout.sources.length ? cells[1] : ""));
  const title = linked ? `${record_a} is with ${record_b}` : `Kept out: ${record_b}, of cluster ${ends[1].cluster}`;
  return [
    element("h4", [title]),
    element("p", [`Probability ${probability ? probability.toFixed(2) : "under 0.01"}. ${layout.reasons[reason]}`]),
    ...sideBySide({ record_a, record_b, sources, compared, others: [], prior_weight, rival_weight, total_weight }),
  ];
}

// In a large cluster: the links of the records that were searched for, and then the weakest.
async function describeReasons(cluster) {
  const pairs = await pairsOf(cluster), hit = (pair) => cluster.hits[pair.one - cluster.first] ?? false;
  const links = pairs.filter((pair) => pair.linked).sort((a, b) => hit(b) - hit(a) || a.probability - b.probability);
  const keptOut = pairs.filter((pair) => !pair.linked);
  const parts = (await Promise.all([...links.slice(0, LINKS_SHOWN), ...keptOut].map(describePair))).flat();
  if (links.length > LINKS_SHOWN) parts.unshift(element("p", [`Of its ${links.length} links, ${LINKS_SHOWN} are shown.`], "quiet"));
  return keptOut.length ? parts : [...parts, element("p", ["No other record comes close."], "quiet")];
}

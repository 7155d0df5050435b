"""Why two records are linked or not: what each column says, and what else they could be."""

from typing import Any

import numpy as np
from scipy import special

from bayeslink.errors import InputError, listed
from bayeslink.models.anchored.background.nearness import EQUAL, FAR
from bayeslink.models.anchored.likelihood import UNOBSERVED
from bayeslink.models.anchored.lookup.pair import Weighing, weigh_pair
from bayeslink.posterior.linkage import Linkage
from bayeslink.values.cells import cell_text

# Another record is named as a competing partner if it is at least this likely.
LEAST_PARTNER = 0.05
OTHER_READINGS = (
    "Other readings are the ways in which two entities come to look alike: as housemates or other relatives do, or "
    "because the values often go together."
)
NO_WEIGHTS = "Only the default model weighs columns, and this result holds none of its weights."
# Why the samples may disagree with the sum for two records alone.
LABELLED, RULED = "the labels settle this pair", "a rule or a duplicate-free source settles this pair"
FELLOWS, PARTNERS = "the other records of their clusters count too", "other records compete for them"
TAUGHT = "answers have corrected the odds of such pairs"
MIXED = "the samples mix several interpretations"
ALWAYS = "the samples are few, and come from several fits of the error rates"


def explain_pair(linkage: Linkage, record_a: Any, record_b: Any) -> dict[str, Any]:
    rows = [linkage.identity.row_of(cell_text(record).strip()) for record in (record_a, record_b)]
    if rows[0] == rows[1]:
        raise InputError(f"Both records are {record_a!r}. Name two different ones.")
    return explain_pairs(linkage, np.array([rows]))[0]


def explain_pairs(linkage: Linkage, pairs: np.ndarray) -> list[dict[str, Any]]:
    """`Result.explain` describes the keys."""
    fit, position = linkage.posterior.fit, np.full(len(linkage.clusters), -1)
    if fit:
        position[fit["rows"]] = np.arange(len(fit["rows"]))
    cells = linkage.table.text[linkage.compared].iloc[pairs.ravel()].to_dict("records")
    same, different = linkage.answers.implied(len(linkage.clusters), *pairs.T)
    size, explanations = np.bincount(linkage.cluster)[linkage.cluster], []
    ruled = linkage.known.implied(len(linkage.clusters), *pairs.T)[0] & ~same
    allowed = linkage.may_link(*pairs.T)
    for k, ((one, two), probability) in enumerate(zip(pairs, linkage.probability(*pairs.T))):
        weighed = position[one] >= 0 and position[two] >= 0
        weighing = weigh_pair(fit, position[one], position[two]) if weighed else None
        linked = bool(linkage.cluster[one] == linkage.cluster[two])
        partners = _other_partners(linkage, one, two)
        reasons = {
            LABELLED: same[k] or different[k],
            RULED: ruled[k] or not allowed[k],
            FELLOWS: max(size[one], size[two]) > 1 + linked,
            PARTNERS: bool(partners),
            TAUGHT: bool(len(linkage.answers.teaching) or len(linkage.answers.entities)),
            MIXED: sum(found["weight"] > 0 for found in linkage.summary["interpretations"]) > 1,
        }
        explanations.append(
            {
                "record_a": linkage.identity.ids[one],
                "record_b": linkage.identity.ids[two],
                "probability": float(probability),
                "linked": linked,
                "labelled": "yes" if same[k] else "no" if different[k] else None,
                "columns": _columns(linkage, cells[2 * k], cells[2 * k + 1], weighing),
                "rival": " ".join([_other_reading(linkage, weighing, one, two), *partners]),
                **_sum(weighing, [reason for reason, holds in reasons.items() if holds]),
            }
        )
    return explanations


def _sum(weighing: Weighing | None, reasons: list[str]) -> dict[str, Any]:
    """The odds of one entity if the two records stood alone, as weights that add up with the columns'."""
    if not weighing or np.isnan(weighing.prior_and_alternatives).any():
        return dict.fromkeys(
            ["prior_weight", "rival_weight", "total_weight", "pair_probability", "why_it_differs"]
        )
    prior, alternatives = (float(log / np.log(2)) for log in weighing.prior_and_alternatives)
    total = prior + float(np.log2(weighing.duplicates).sum()) - alternatives
    return {
        "prior_weight": prior,
        "rival_weight": -alternatives,
        "total_weight": total,
        "pair_probability": float(special.expit(total * np.log(2))),
        "why_it_differs": f"The sampled probability may differ from the total's: {'; '.join([*reasons, ALWAYS])}.",
    }


def _columns(
    linkage: Linkage, one: dict[str, str], two: dict[str, str], weighing: Weighing | None
) -> list[Any]:
    columns: list[dict[str, Any]] = []
    for a, (name, parts) in enumerate(linkage.parts.items()):
        texts = [" ".join(filter(None, (record[part] for part in parts))) for record in (one, two)]
        column: dict[str, Any] = {"column": name, "value_a": texts[0], "value_b": texts[1]}
        columns.append(column | dict.fromkeys(["match", "weight", "weight_against_rival"]))
        if weighing:
            words = {
                UNOBSERVED: "context" if linkage.posterior.fit["weightiest_context"][a] else "missing",
                EQUAL: "equal",
            }
            # Categories are never near, though the model learns which get confused.
            categories = linkage.summary["settings"]["attributes"][name]["distance"] == "constant"
            apart = "different" if categories else "unrelated" if weighing.level[a] == FAR else "near"
            columns[-1] |= {
                "match": words.get(weighing.level[a], apart),
                "weight": float(np.log2(weighing.duplicates[a])),
                "weight_against_rival": float(np.log2(weighing.duplicates[a] / weighing.alternative[a])),
            }
    return columns


def _other_reading(linkage: Linkage, weighing: Weighing | None, one: int, two: int) -> str:
    if linkage.groups[one] == linkage.groups[two]:
        return "Both are of one source, which is declared free of duplicates."
    if not linkage.may_link(np.array([one]), np.array([two]))[0]:
        return f"They differ in {listed(linkage.settings.must_agree, 'or')}, where a cluster must agree."
    if not weighing:
        return "One of them has no value to compare." if linkage.posterior.fit else NO_WEIGHTS
    if not weighing.differing.any():
        return "If not one entity, they are likeliest to be strangers who are alike by chance."
    names = np.array(list(linkage.parts))
    # What such relatives usually do, as far as this pair does it.
    shared = (
        ", ".join(names[(weighing.alternative > 2) & (weighing.duplicates > 1) & ~weighing.differing])
        or "little"
    )
    differ = ", ".join(names[weighing.differing & ~np.isin(weighing.level, [EQUAL, UNOBSERVED])])
    return (
        f"If not one entity, they are likeliest to be relatives, of a kind that shares {shared}"
        f"{f' and differs in {differ}' * bool(differ)}."
    )


def _other_partners(linkage: Linkage, one: int, two: int) -> list[str]:
    """For each of the two, the record that it is likeliest to go with while the other does not."""
    ids, links, sentences = linkage.identity.ids, linkage.links, []
    for record, other in ((one, two), (two, one)):
        if linkage.in_large[record]:  # Not all of its pairs are listed.
            continue
        row = slice(links.indptr[record], links.indptr[record + 1])
        partners, chances = links.indices[row], links.data[row]
        lead = (chances - links[[other]][:, partners].toarray()[0]) * (partners != other)
        if lead.max(initial=0) >= LEAST_PARTNER:
            best = lead.argmax()
            sentences.append(
                f"Record {ids[record]} goes with {ids[partners[best]]} with probability {chances[best]:.2f}."
            )
    return sentences


def as_words(explanation: dict[str, Any]) -> str:
    """For a terminal. Control characters in users' values are blanked."""
    probability = explanation["probability"]
    labelled = f" The labels say {explanation['labelled']}." if explanation["labelled"] else ""
    lines = [
        f"Records {explanation['record_a']} and {explanation['record_b']} are "
        f"{'in one cluster' if explanation['linked'] else 'in different clusters'}. The probability that they are "
        f"one entity is {f'{probability:.3f}' if probability else 'below 0.01'}.{labelled}",
        "",
    ]
    rows = [["Column", "First", "Second", "Match", "Weight", "Against the other reading"]]
    for column in explanation["columns"]:
        weights = [column[key] for key in ("weight", "weight_against_rival")]
        texts = [column[key] or "" for key in ("column", "value_a", "value_b", "match")]
        rows.append(
            [t if len(t) <= 40 else t[:39] + "…" for t in texts]
            + ["" if w is None else f"{w:+.1f}" for w in weights]
        )
    if summed := explanation["total_weight"] is not None:
        before, other, total = (
            [name, "", "", "", f"{explanation[f'{key}_weight']:+.1f}", ""]
            for name, key in (("Prior odds", "prior"), ("Other readings", "rival"), ("Total", "total"))
        )
        rows = [rows[0], before, *rows[1:], other, total]
    widths = [max(map(len, cells)) for cells in zip(*rows)]
    lines += ["  ".join(cell.ljust(width) for cell, width in zip(row, widths)).rstrip() for row in rows]
    lines += ["", "Each +1 doubles the odds of one entity against two strangers, and each -1 halves them."]
    lines += [OTHER_READINGS] * summed
    if summed:
        lines.append(
            f"For these two records alone, the total makes a probability of {explanation['pair_probability']:.3f}. "
            + explanation["why_it_differs"]
        )
    lines.append(f"{explanation['rival']}")
    return "\n".join("".join(c if c.isprintable() else " " for c in line) for line in lines)

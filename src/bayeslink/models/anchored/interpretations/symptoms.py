"""Signs, in a fit's own links, that another interpretation is right."""

import numpy as np
from rapidfuzz.distance import OSA
from scipy import special

from bayeslink.columns.encoding import IDENTIFYING, Records
from bayeslink.columns.roles import about_entity, event_days, given_roles, roles_of, words_in
from bayeslink.models.anchored import assumptions
from bayeslink.models.anchored.background.repeats import row_labels
from bayeslink.models.anchored.background.study import Study
from bayeslink.models.anchored.interpretations.row_columns import same_name_pairs

# So many pairs may clash in any file.
FEW = 3


def clashing_names(records: Records, links: np.ndarray) -> float:
    """How often the links replace a word of a short name, as a multiple of what duplicates would.

    Names that vary at all also leave words out. Relatives do not: they have another first name or another number.
    """
    roles = np.array(roles_of(records))
    name = np.flatnonzero(roles == "name")
    if not len(links) or words_in(records, name) > assumptions.SHORT_NAME:
        return 0.0
    ends = [[records.words(row, name) for row in pair] for pair in links]
    sides = np.array([_has_other_word(one, two) + _has_other_word(two, one) for one, two in ends])
    one, two = records.codes[links.T]
    # A shared birth date or national number vouches for a pair.
    shared = (one == two) & (one >= 0) & np.isin(roles, ["identifier", "trait"])
    vouched = np.where(shared, records.collision, 1).prod(axis=1) < IDENTIFYING
    usual = assumptions.REPLACED_PER_OMITTED * np.sum(sides == 1) + assumptions.REPLACED_ANYWAY * len(links)
    return float(np.sum((sides == 2) & ~vouched) / (usual + FEW))


def _has_other_word(words: list[str], others: list[str]) -> bool:
    """Letters may be run together, cut short or mistyped. A number must be the same."""

    def is_there(word: str) -> bool:
        typos = (len(word) + 3) // 4
        alike = (word.startswith(other) or OSA.distance(word, other) <= typos for other in others)
        return word in others or (word.isalpha() and (word in "".join(others) or any(alike)))

    return not all(map(is_there, words))


def names_kept_apart(study: Study, labels: np.ndarray) -> float:
    """The chance that the fit parts most repeats of a distinctive name, with no address or trait to part them by."""
    records, compared = study.records, ~study.interpretation.context
    name = np.array(roles_of(records)) == "name"
    place = np.array([attribute.distance == "ground" for attribute in records.attributes.values()])
    given = given_roles(records) != ""
    tells_apart = (about_entity(records) | place | given) & records.identifying & compared & ~name
    if records.duplicate_free or tells_apart.any() or not name.any():
        return 0.0
    one, two = labels[same_name_pairs(records, study.tables, np.flatnonzero(name))].T
    return float(
        special.betaincc(1 + np.sum(one != two), 1 + FEW + np.sum(one == two), assumptions.MOST_APART)
    )


def links_other_events(file: Records, context: np.ndarray, links: np.ndarray) -> bool:
    """Whether most links join different events on the strength of a name alone, in a file that also repeats rows.

    Then the user may be after those repeats, as in two bank statements that overlap.
    """
    name, of_event = np.array(roles_of(file)) == "name", context | event_days(file)
    of_event &= given_roles(file) != "context"
    # An event has a time or an amount. That recurs with a standing order, so it vouches for nothing.
    measured = np.array([a.distance in ("number", "date", "time") for a in file.attributes.values()])
    amount = np.array([a.distance == "number" for a in file.attributes.values()])
    vouching = file.identifying & ~(name | context | of_event | amount)
    if not len(links) or vouching.any() or not (of_event & measured & file.identifying).any():
        return False
    one, two = file.codes[links.T][:, :, of_event]
    copies = 1 - (row_labels(file.codes).max() + 1) / len(file)
    return (
        copies >= assumptions.FEWEST_COPIES
        and ((one != two) & (one >= 0) & (two >= 0)).any(axis=1).mean() > 0.5
    )

"""The interpretations of a file: priors on how its duplicates and its relatives differ, column by column."""

from dataclasses import dataclass, replace

import numpy as np

from bayeslink.columns.encoding import Records
from bayeslink.columns.roles import event_days, given_roles, roles_of
from bayeslink.distances import DEFAULT_CUTOFFS, LOOSE
from bayeslink.errors import listed
from bayeslink.models.anchored.assumptions import BEYOND_REACH, EXACT, FREE, SLIP, VARIANT
from bayeslink.models.anchored.background.nearness import BAND_OF_LEVEL, BANDS, FAR

OWN = ["identifier", "name", "trait"]  # The roles of what an entity keeps.


@dataclass(frozen=True, eq=False)
class Interpretation:
    """The arrays are by attribute."""

    name: str
    description: str
    reach: np.ndarray  # the distance that duplicates seldom pass
    defining: np.ndarray  # relatives differ in at least one of these
    decisive: np.ndarray  # relatives may differ in this one alone
    unique: np.ndarray  # no two entities share a value
    context: np.ndarray  # it describes the row, and is not compared

    @property
    def tight(self) -> np.ndarray:
        """Where duplicates seldom differ by more than a slip."""
        return (self.reach <= SLIP) & ~self.context

    @property
    def most_beyond_reach(self) -> np.ndarray:
        return np.where(self.context, 1, [BEYOND_REACH[reach] for reach in self.reach])

    @property
    def lone(self) -> int | None:
        """The one column that is compared, if there is just one."""
        compared = np.flatnonzero(~self.context)
        return int(compared[0]) if len(compared) == 1 else None


def levels_beyond(records: Records, reach: np.ndarray) -> np.ndarray:
    """[attribute, level]: where two values lie further apart than that.

    Sources that are free of duplicates show what loose matches are worth, so there only replacements count.
    """
    cutoffs = [a.cutoff or DEFAULT_CUTOFFS.get(str(a.distance), 0) for a in records.attributes.values()]
    beyond = (np.outer(cutoffs, BAND_OF_LEVEL - 0.5) / BANDS > reach[:, None]) & (not records.duplicate_free)
    places = [a.distance == "ground" for a in records.attributes.values()]
    beyond[places] = False  # They have no usual precision.
    beyond[reach == EXACT, 1:] = beyond[:, FAR] = True
    return beyond


def interpretations_of(records: Records, about_row: np.ndarray) -> dict[str, Interpretation]:
    """Those that its columns allow. `about_row` has the columns that were found to describe the row."""
    attributes = list(records.attributes.values())
    columns = np.array(list(records.attributes))
    given = given_roles(records)
    roles = np.array(roles_of(records))
    name, own, day = roles == "name", np.isin(roles, OWN), event_days(records)
    # The day of an event that is one digit off is another day, such as that of next month's payment.
    exact = day & (given == "trait")
    # People have no branches, and two who share a birth date or a national number are no namesakes: someone moved.
    no_branches = name.sum() > 1 or (name.any() and (own & ~name & records.identifying & ~about_row).any())

    def named(chosen: np.ndarray, last: str = "or") -> str:
        return listed(columns[chosen].tolist(), last)

    def aside(chosen: np.ndarray) -> str:
        verb = "describes" if chosen.sum() == 1 else "describe"
        return f", and {named(chosen, 'and')} only {verb} the row." if chosen.any() else "."

    flexible = Interpretation(
        "flexible",
        f"Duplicates may differ in any column, as often as the file suggests{aside(about_row)}",
        reach=np.select([exact, roles == "trait", np.isin(given, OWN)], [EXACT, SLIP, VARIANT], FREE),
        defining=own if no_branches else np.ones_like(own),
        decisive=exact,
        unique=given == "identifier",
        context=(given == "context") | about_row,
    )
    found = [flexible]
    if flexible.lone is None and (name.any() or np.isin(given, OWN).any()):
        found.append(
            replace(
                flexible,
                name="named",
                description=f"Duplicates seldom differ in {named(own & ~about_row)} by more than a slip, whatever "
                f"else changes{aside(about_row)}",
                reach=np.minimum(flexible.reach, np.where(own, SLIP, FREE)),
                defining=own,
                decisive=exact | name,
            )
        )
    if (held := (own | records.identifying) & (given != "context")).any():
        amounts = {"by more than a slip": held & ~day, "at all": held & day}
        limits = [f"{amount} in {named(chosen)}" for amount, chosen in amounts.items() if chosen.any()]
        phrase = np.array([a.distance in LOOSE for a in attributes])
        found.append(
            replace(
                flexible,
                name="strict",
                description=f"Duplicates seldom differ {', or '.join(limits)}.",
                reach=np.select([day & held, held], [EXACT, SLIP], FREE),
                decisive=name | (held & (phrase | day)),
                context=given == "context",
            )
        )
    # A column with a role from the user keeps it.
    if name.any() and (others := about_row | (~own & (given == ""))).any():
        found.append(
            replace(
                flexible,
                name="name_only",
                description=f"Records with much the same {named(name, 'and')} are duplicates{aside(others)}",
                reach=np.minimum(flexible.reach, np.where(own, VARIANT, FREE)),
                context=flexible.context | others,
            )
        )
    return {interpretation.name: interpretation for interpretation in found}

"""The interpretations that a file can have. The user's roles bind them all, and guessed roles shape the rivals."""

from dataclasses import replace

import numpy as np

from bayeslink.columns.encoding import Records
from bayeslink.columns.roles import event_days, roles_of
from bayeslink.distances import LOOSE
from bayeslink.errors import listed
from bayeslink.models.anchored.interpretations.interpretation import (
    EXACT,
    FREE,
    SLIP,
    VARIANT,
    Interpretation,
)

OWN = ["identifier", "name", "trait"]  # The roles of what an entity keeps.


def accounts_of(records: Records) -> list[Interpretation]:
    """The first assumes least."""
    attributes, columns = list(records.attributes.values()), np.array(list(records.attributes))
    given, roles = np.array([a.role or "" for a in attributes]), np.array(roles_of(records))
    name, own = roles == "name", np.isin(roles, OWN)
    phrase = np.array([a.distance in LOOSE for a in attributes])
    # The day of an event that is one digit off is another day, such as that of next month's payment.
    day = event_days(records)
    exact = day & (given == "trait")
    # Records that share a name and also a birth date or a national number are no relatives: someone has moved.
    vouched = name.any() and (own & ~name & records.identifying).any()

    def named(chosen: np.ndarray) -> str:
        return listed(columns[chosen].tolist(), "or")

    flexible = Interpretation(
        "flexible",
        "Duplicates may differ in any column, as often as the file suggests.",
        reach=np.select([exact, np.isin(given, OWN)], [EXACT, VARIANT], FREE),
        defining=own if vouched else np.ones_like(own),
        decisive=exact,
        changing=np.zeros_like(own),
        unique=given == "identifier",
        context=given == "context",
    )
    accounts = [flexible]
    if flexible.lone is None and own.any() and (name.any() or np.isin(given, OWN).any()):
        accounts.append(
            replace(
                flexible,
                name="named",
                description=f"Duplicates seldom differ in {named(own)} by more than a slip, whatever else changes.",
                reach=np.minimum(flexible.reach, np.where(own, SLIP, FREE)),
                defining=own,
                decisive=exact | name,
            )
        )
    if (held := (own | records.identifying) & ~flexible.context).any():
        amounts = {"by more than a slip": held & ~day, "at all": held & day}
        limits = [f"{amount} in {named(chosen)}" for amount, chosen in amounts.items() if chosen.any()]
        accounts.append(
            replace(
                flexible,
                name="strict",
                description=f"Duplicates seldom differ {', or '.join(limits)}.",
                reach=np.select([day & held, held], [EXACT, SLIP], FREE),
                decisive=name | (held & (phrase | day)),
            )
        )
    # A column with a role from the user keeps it.
    if name.any() and not vouched and (aside := ~own & (given == "")).any():
        accounts.append(
            replace(
                flexible,
                name="name_only",
                description=f"Records with much the same {listed(columns[name].tolist())} are duplicates, and "
                f"{listed(columns[aside].tolist())} only describe{'s' * int(aside.sum() == 1)} the record.",
                reach=np.where(own, VARIANT, FREE),
                context=flexible.context | aside,
            )
        )
    return accounts

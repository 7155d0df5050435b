"""What answers of yes say about all the pairs that are like them."""

from dataclasses import replace

import numpy as np

from bayeslink.models.anchored.background.kinds import DENIALS, differ_in
from bayeslink.models.anchored.background.lookalikes import listed_pairs
from bayeslink.models.anchored.background.pilot import Pilot, Study
from bayeslink.models.anchored.interpretations.comparing import link_shares
from bayeslink.models.anchored.interpretations.interpretation import FREE, Interpretation


def taught(pilot: Pilot, study: Study) -> Interpretation:
    """The pilot's interpretation, corrected by the answers on pairs that it never links. It has not seen those.

    If people who differ in their address keep turning out to be one, addresses change, and define no relatives.
    """
    records, account, answers = study.records, pilot.account, study.records.guidance.answers
    apart = link_shares([pilot.samples], answers.pairs)[0] == 0
    pairs = listed_pairs(
        records, pilot.background.near, answers.pairs[:, 0], answers.pairs[:, 1], study.pool
    ).pairs()
    yes, no = (
        differ_in(records, pairs.take(apart & said), account) for said in (answers.same, ~answers.same)
    )
    changing = 2 * yes.sum(axis=0) > len(yes)
    # Answers of no count against the change unless the two differ elsewhere too, as strangers do.
    for_it, against = (
        np.sum(own[:, changing].any(axis=1) & ~own[:, ~changing].any(axis=1)) for own in (yes, no)
    )
    changing &= for_it >= DENIALS * (1 + against) and not changing[~account.context].all()
    return replace(
        account,
        reach=np.where(changing, FREE, account.reach),
        defining=account.defining & ~changing,
        decisive=account.decisive & ~changing,
        changing=changing,
    )

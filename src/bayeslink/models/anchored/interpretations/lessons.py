"""What answers of yes say about all the pairs that are like them."""

from dataclasses import replace

import numpy as np

from bayeslink.models.anchored.assumptions import FREE
from bayeslink.models.anchored.background.kinds import DENIALS, differ_in
from bayeslink.models.anchored.background.lookalikes import Arrivals, listed_pairs
from bayeslink.models.anchored.background.pilot import Pilot
from bayeslink.models.anchored.interpretations.interpretation import Interpretation


def taught(pilot: Pilot, pairs: np.ndarray, same: np.ndarray) -> Interpretation:
    """The pilot's interpretation, corrected by the answers on pairs of the file that it never links.

    If people who differ in their address keep turning out to be one, addresses change, and define no relatives.
    """
    study, interpretation = pilot.study, pilot.study.interpretation
    one, two = study.stand_in[pairs.T]
    apart = pilot.share_linked(pairs) == 0
    compared = listed_pairs(
        study.records, pilot.near, Arrivals(pilot.background.rank), one, two, study.pool
    ).pairs()
    yes, no = (
        differ_in(study.records, compared.take(apart & said), interpretation) for said in (same, ~same)
    )
    changing = 2 * yes.sum(axis=0) > len(yes)
    # Answers of no count against the change unless the two differ elsewhere too, as strangers do.
    for_it, against = (
        np.sum(own[:, changing].any(axis=1) & ~own[:, ~changing].any(axis=1)) for own in (yes, no)
    )
    changing &= for_it >= DENIALS * (1 + against) and not changing[~interpretation.context].all()
    return replace(
        interpretation,
        reach=np.where(changing, FREE, interpretation.reach),
        defining=interpretation.defining & ~changing,
        decisive=interpretation.decisive & ~changing,
        changing=changing,
    )

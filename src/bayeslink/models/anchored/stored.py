"""What a result keeps of the fitted model. docs/stored-format.md lists the arrays."""

from collections.abc import Mapping
from dataclasses import fields
from itertools import chain, pairwise

import numpy as np

from bayeslink.columns.encoding import Records
from bayeslink.distances import SEARCHED
from bayeslink.models.anchored.background.earlier import continues, drift
from bayeslink.models.anchored.background.nearness import Nearness
from bayeslink.models.anchored.background.pilot import Pilot
from bayeslink.models.anchored.background.study import Study
from bayeslink.models.anchored.interpretations.choosing import TURNS, Choice
from bayeslink.models.anchored.interpretations.interpretation import Interpretation
from bayeslink.models.anchored.likelihood import DUPLICATE, Mixture
from bayeslink.models.anchored.teaching.learner import Taught

# A column of no more values than this is searched again by a later fit, in next to no time.
QUICKLY_SEARCHED = 1000


def _searched_distances(study: Study) -> dict[str, np.ndarray]:
    """Those that took a long search, which a later fit need not repeat."""
    return {
        f"distance_{a}": table.distance
        for a, (attribute, table) in enumerate(zip(study.records.attributes.values(), study.tables))
        if attribute.distance in SEARCHED
        and table.size > QUICKLY_SEARCHED
        and not study.interpretation.context[a]
    }


def to_arrays(records: Records, choice: Choice, taught: Taught | None = None) -> dict[str, np.ndarray]:
    """All the interpretations in brief, and the background of the weightiest."""
    pilots, first = choice.pilots, choice.pilots[0].study.interpretation
    return {
        "interpretation_names": np.array([pilot.study.interpretation.name for pilot in pilots]),
        "interpretation_descriptions": np.array([pilot.study.interpretation.description for pilot in pilots]),
        "interpretation_weights": choice.turns / TURNS,
        "interpretation_entities": np.array(
            [np.count_nonzero(np.bincount(pilot.labels)) for pilot in pilots]
        ),
        "interpretation_disagreement": choice.disagreement,
        "disputes": choice.disputes,
        "doubted": np.zeros((0, 2), np.int64),
        "dispute_linked": np.column_stack([pilot.share_linked(choice.disputes) > 0.5 for pilot in pilots]),
        **{f"weightiest_{field.name}": np.array(getattr(first, field.name)) for field in fields(first)},
        **_background_arrays(records, pilots[0]),
        **_searched_distances(pilots[0].study),
        **(_correction_arrays(taught) if taught else {}),
    }


def _correction_arrays(taught: Taught) -> dict[str, np.ndarray]:
    candidates, pilot = taught.candidates, taught.candidates.pilot
    return {
        "doubted": taught.doubted.pairs,
        "answer_error_rates": taught.correction.error_rates,
        "correction_mean": taught.correction.mean,
        "correction_centre": candidates.centre,
        "correction_highest": candidates.highest[pilot.study.stand_in],
        "correction_log_prior": np.array(pilot.log_prior - np.log(pilot.background.open_share)),
        "correction_open_share": np.array(pilot.background.open_share),
    }


def stored_domains(fit: Mapping[str, np.ndarray]) -> list[list[str]]:
    """The cleaned values of each attribute."""
    texts = fit["value_text"].tobytes().decode().split("\n")
    return [texts[start:stop] for start, stop in pairwise(fit["first_value"].tolist())]


def stored_interpretation(fit: Mapping[str, np.ndarray]) -> Interpretation:
    name, description, *arrays = (fit[f"weightiest_{field.name}"] for field in fields(Interpretation))
    return Interpretation(str(name), str(description), *arrays)


def stored_nearness(fit: Mapping[str, np.ndarray]) -> Nearness:
    return Nearness(*(fit[name] for name in Nearness._fields))


def stored_mixture(fit: Mapping[str, np.ndarray]) -> Mixture:
    return Mixture(fit["class_weight"].copy(), fit["class_profile"].copy(), fit["class_allowed"].copy())


def _background_arrays(file: Records, pilot: Pilot) -> dict[str, np.ndarray]:
    study, background = pilot.study, pilot.background
    pairs, mixture = background.pairs, background.mixture
    odds = background.ratio * mixture.weight[DUPLICATE] / background.typical[pairs.later]
    by_record = {
        "original": study.rows.astype(np.int32),
        "log_alternatives": np.log(background.alternatives).astype(np.float32),
        "log_prior": (pilot.log_prior + np.log(background.alternatives / background.as_new)).astype(
            np.float32
        ),
        "values": study.records.values,
        "rank": background.rank,
        "typical": background.typical,
        "kin": background.kin,
    }
    return {
        **pilot.near._asdict(),
        **{name: array[study.stand_in] for name, array in by_record.items()},
        "first_value": file.first_value,
        "value_hashes": file.value_hashes,
        "value_text": np.frombuffer("\n".join(chain.from_iterable(file.domains)).encode(), np.uint8),
        "sources": file.sources,
        "must_agree": file.guidance.rules.must_agree,
        "same_if": file.guidance.rules.same_if,
        "class_weight": mixture.weight,
        "class_profile": mixture.profile,
        "class_allowed": mixture.allowed,
        "drift": np.array(drift(file) if continues(file) else 0),
        "lookalikes": by_record["original"][np.column_stack([pairs.later, pairs.earlier])],
        "lookalike_log_odds": np.log(odds).astype(np.float32),
    }

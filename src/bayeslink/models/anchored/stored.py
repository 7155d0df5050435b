"""What a result keeps of the fitted model, and what that says about a pair. docs/results.md lists the arrays."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields
from functools import partial
from itertools import chain, pairwise

import numpy as np

from bayeslink.columns.encoding import IDENTIFYING, Records
from bayeslink.distances import SEARCHED
from bayeslink.models.anchored.background.clean_list import CleanList
from bayeslink.models.anchored.background.earlier import continues, drift
from bayeslink.models.anchored.background.mixture import DUPLICATE, Mixture, pair_odds
from bayeslink.models.anchored.background.nearness import EQUAL, FAR, Nearness
from bayeslink.models.anchored.background.pilot import Pilot
from bayeslink.models.anchored.background.study import Study
from bayeslink.models.anchored.interpretations.choosing import TURNS, Choice
from bayeslink.models.anchored.interpretations.interpretation import Interpretation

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


def to_arrays(records: Records, choice: Choice) -> dict[str, np.ndarray]:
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
        "dispute_linked": np.column_stack([pilot.share_linked(choice.disputes) > 0.5 for pilot in pilots]),
        **{f"account_{field.name}": np.array(getattr(first, field.name)) for field in fields(first)},
        **_background_arrays(records, pilots[0]),
        **_searched_distances(pilots[0].study),
        **_list_arrays(pilots[0].study.clean_list),
    }


def _list_arrays(clean_list: CleanList | None) -> dict[str, np.ndarray]:
    if clean_list is None:
        return {}
    return {
        "list_attribute": np.array(clean_list.a),
        "list_holders": clean_list.listed,
        "list_lift": clean_list.lift,
        "list_decoys": clean_list.decoys,
        "list_found": clean_list.found,
    }


def stored_domains(fit: Mapping[str, np.ndarray]) -> list[list[str]]:
    """The cleaned values of each attribute."""
    texts = fit["value_text"].tobytes().decode().split("\n")
    return [texts[start:stop] for start, stop in pairwise(fit["first_value"].tolist())]


def stored_interpretation(fit: Mapping[str, np.ndarray]) -> Interpretation:
    name, description, *arrays = (fit[f"account_{field.name}"] for field in fields(Interpretation))
    return Interpretation(str(name), str(description), *arrays)


def stored_mixture(fit: Mapping[str, np.ndarray]) -> Mixture:
    return Mixture(fit["class_weight"].copy(), fit["class_profile"].copy(), fit["class_allowed"].copy())


def _background_arrays(file: Records, pilot: Pilot) -> dict[str, np.ndarray]:
    pairs, mixture, study = pilot.pairs, pilot.mixture, pilot.study
    duplicate, relative = pair_odds(pairs, mixture)
    rival = np.log(pilot.typical + pilot.kin + np.bincount(pairs.later, relative, len(study.records)))
    # Under the prior, two lone records are as likely to be a pair as makes the pairs as many as they are.
    sizes = np.mean([np.bincount(np.bincount(labels), minlength=3)[1:3] for labels in pilot.samples], axis=0)
    prior = np.log((2 * sizes[1] + 1) / (sizes[0] + 1) ** 2)
    by_record = {
        "original": study.rows.astype(np.int32),
        "log_rival": rival.astype(np.float32),
        "log_prior": (prior + rival - pilot.background.log_rival).astype(np.float32),
        "values": study.records.values,
        "rank": pilot.background.rank,
        "typical": pilot.typical,
        "kin": pilot.kin,
    }
    return {
        **pilot.background.near._asdict(),
        **{name: array[study.stand_in] for name, array in by_record.items()},
        "first_value": file.first_value,
        "value_hashes": file.value_hashes,
        "value_text": np.frombuffer("\n".join(chain.from_iterable(file.domains)).encode(), np.uint8),
        "sources": file.sources,
        "must_agree": file.guidance.rules.must_agree,
        "same_if": file.guidance.rules.same_if,
        "band_share": pilot.band_share,
        "class_weight": mixture.weight,
        "class_profile": mixture.profile,
        "class_allowed": mixture.allowed,
        "drift": np.array(drift(file) if continues(file) else 0),
        "lookalikes": by_record["original"][np.column_stack([pairs.later, pairs.earlier])],
        "lookalike_log_odds": np.log(duplicate / pilot.typical[pairs.later]).astype(np.float32),
    }


@dataclass(frozen=True)
class Weighing:
    """Ratios are by attribute, against two strangers. They are 1 where a value is missing."""

    level: np.ndarray  # -1 where a value is missing
    duplicates: np.ndarray
    rival: np.ndarray  # of the likeliest other reading
    differing: np.ndarray  # by attribute: where such relatives differ. Nowhere, if the rival is two strangers
    # Logs of the prior odds, and of the ratio of all other readings to two strangers. NaN if not known.
    prior_and_rivals: tuple[float, float]


def pair_weigher(fit: Mapping[str, np.ndarray], theta: np.ndarray) -> Callable[[int, int], Weighing]:
    """The ratios for duplicates are those of the sampler for a cluster of two, at `theta[source, attribute]`."""
    return partial(_weigh_pair, fit, theta, stored_mixture(fit))


def _weigh_pair(
    fit: Mapping[str, np.ndarray], theta: np.ndarray, mixture: Mixture, one: int, two: int
) -> Weighing:
    near, (y, x) = Nearness(*(fit[name] for name in Nearness._fields)), fit["values"][[one, two]]
    (out, out_lift), (back, back_lift) = _levels(near, y, x), _levels(near, x, y)
    shares, columns, ratios = fit["band_share"], np.arange(len(y)), []
    for record, level, lift in ((two, out, out_lift), (one, back, back_lift)):
        erring = theta[fit["sources"][record]]
        near_ratio = np.where(level == EQUAL, 1 - erring, erring * shares[columns, level]) * lift
        ratios.append(erring * shares[:, FAR] + near_ratio)
    seen, level = (y >= 0) & (x >= 0), np.minimum(out, back)
    by_class = mixture.profile[:, :, FAR] + mixture.profile[:, columns, level] * (out_lift + back_lift) / 2
    rare_value_shared = (level == EQUAL) & (out_lift * IDENTIFYING > 1)
    by_class = np.where(seen, by_class, 1)
    odds = np.log(mixture.weight) + np.log(by_class).sum(axis=1)
    odds[(rare_value_shared & ~mixture.allowed[:, :, EQUAL]).any(axis=1)] = -np.inf
    # The duplicates' place goes to the strangers.
    later = one if fit["rank"][one] > fit["rank"][two] else two
    odds[DUPLICATE], by_class[DUPLICATE] = np.log(fit["typical"][later]), 1
    rival = int(odds.argmax())
    differing = (mixture.profile[rival, :, EQUAL] < 0.1) & (rival != DUPLICATE)
    logs = float(fit["log_prior"][later]), float(fit["log_rival"][later])
    duplicates = np.where(seen, np.mean(ratios, axis=0), 1)
    return Weighing(np.where(seen, level, -1), duplicates, by_class[rival], differing, logs)


def _levels(near: Nearness, ys: np.ndarray, xs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """By attribute: the level of x as seen from y, and its lift."""
    levels, lifts = np.full(len(ys), FAR), np.zeros(len(ys))
    for a in np.flatnonzero((ys >= 0) & (xs >= 0)):
        start, stop = near.first[ys[a] : ys[a] + 2]
        if xs[a] == ys[a]:
            levels[a], lifts[a] = EQUAL, near.equal_lift[ys[a]]
        for position in start + np.flatnonzero(near.neighbour[start:stop] == xs[a]):
            levels[a], lifts[a] = near.level[position], near.lift[position]
    return levels, lifts

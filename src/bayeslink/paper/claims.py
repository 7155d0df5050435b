"""The paper's main claims, each as a rule that the scores either meet or not."""

from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace

from bayeslink.errors import listed
from bayeslink.paper.grid import BASELINES, DISTORTIONS, PRIORS, TRUNCATIONS, Fit, variant
from bayeslink.paper.study import Study

FLEXIBLE = ("pitman_yor", "ewens", "gen_coupon")


class NotRun(Exception):
    pass


@dataclass
class Reader:
    """Reads medians for one sampler, and remembers the flags of the chains behind them."""

    study: Study
    sampler: str
    flags: set[str] = field(default_factory=set)

    def __call__(self, dataset: str, fit: Fit, quantity: str = "f1", end: str = "median") -> float:
        fit = fit.under(self.sampler)
        estimate = self.study.estimate(dataset, fit, quantity)
        if estimate is None:
            raise NotRun
        self.flags.update(self.study.flags(dataset, fit))
        return estimate[end]


Evidence = tuple[bool, str]


@dataclass(frozen=True)
class Judgement:
    evidence: dict[str, Evidence]  # by data set, for each case that was run
    flags: list[str]  # of the chains behind it

    @property
    def verdict(self) -> str:
        """A claim holds if every case meets its rule, fails if none does, and otherwise holds in part."""
        met = {holds for holds, _ in self.evidence.values()}
        if len(met) == 1:
            return "holds" if met.pop() else "fails"
        return "holds in part" if met else "not run"


@dataclass(frozen=True)
class Claim:
    statement: str
    rule: str
    cases: Callable[[Study], list[str]]  # the data sets that it speaks of
    check: Callable[[Reader, str], Evidence]
    samplers: tuple[str, ...] = ("published", "exact")

    def judge(self, study: Study, sampler: str) -> Judgement:
        read, evidence = Reader(study, sampler), {}
        for dataset in self.cases(study):
            with suppress(NotRun):
                evidence[dataset] = self.check(read, dataset)
        return Judgement(evidence, sorted(read.flags))


def _among(*names: str) -> Callable[[Study], list[str]]:
    return lambda study: [name for name in study.real if name in names or not names]


def _simulated(
    least: float = 0, most: float = float("inf"), distortion: str = "", larger: bool = False
) -> Callable[[Study], list[str]]:
    def cases(study: Study) -> list[str]:
        smallest = min((scenario.records for scenario in study.scenarios.values()), default=0)
        return [
            name
            for name, s in study.scenarios.items()
            if least <= s.duplication <= most
            and distortion in ("", s.distortion)
            and (not larger or s.records > smallest)
        ]

    return cases


def _hyperpriors_help(read: Reader, dataset: str) -> Evidence:
    flexible = min(read(dataset, variant(prior)) for prior in FLEXIBLE)
    fixed = read(dataset, variant("coupon"))
    return flexible > fixed, f"F1 at least {flexible:.3f}, against {fixed:.3f} for Coupon"


def _regimes_agree(read: Reader, dataset: str) -> Evidence:
    scores = [read(dataset, variant(prior)) for prior in FLEXIBLE]
    return max(scores) - min(scores) <= 0.03, f"F1 from {min(scores):.3f} to {max(scores):.3f}"


def _under_linked(read: Reader, dataset: str) -> Evidence:
    error = read(dataset, variant(), "entity_error", "low")
    return error > 0, f"the interval starts at {error:+.0f}%"


def _names_distorted(read: Reader, dataset: str) -> Evidence:
    shares = [
        read(dataset, variant(distortion="blink"), f"distorted_share[{name}]")
        for name in ("fname_c1", "lname_c1")
    ]
    return min(shares) > 0.9, f"{shares[0]:.0%} of first names and {shares[1]:.0%} of last names"


def _blink_collapses(read: Reader, dataset: str) -> Evidence:
    ours, blink = (read(dataset, variant(distortion=distortion)) for distortion in DISTORTIONS)
    return ours - blink > 0.5, f"F1 {blink:.3f}, against {ours:.3f}"


def _distortion_wins(read: Reader, dataset: str) -> Evidence:
    # The paper makes this one exception itself.
    priors = [prior for prior in PRIORS if (dataset, prior) != ("cora", "coupon")]
    gaps = {prior: read(dataset, variant(prior)) - read(dataset, variant(prior, "blink")) for prior in priors}
    return min(gaps.values()) > 0, "F1 gain " + ", ".join(
        f"{gap:+.3f} ({PRIORS[p]})" for p, gap in gaps.items()
    )


def _three_scores(read: Reader, dataset: str) -> str:
    return "F1 " + ", ".join(f"{read(dataset, fit):.3f} ({model})" for model, fit in BASELINES.items())


def _beats_baselines(read: Reader, dataset: str) -> Evidence:
    ours, *others = BASELINES.values()
    unbeaten = all(read(dataset, ours, end="high") >= read(dataset, fit, end="low") for fit in others)
    return unbeaten, _three_scores(read, dataset)


def _truncation_matters(read: Reader, dataset: str) -> Evidence:
    scores = [read(dataset, fit) for fit in TRUNCATIONS.values()]
    sensitive = max(scores) - min(scores) > 0.1
    return sensitive == (dataset in ("RLdata", "nltcs")), f"F1 from {min(scores):.3f} to {max(scores):.3f}"


def _blink_over_links(read: Reader, dataset: str) -> Evidence:
    ours, blink = (read(dataset, BASELINES[model], "precision") for model in ("Ours", "blink"))
    return ours > blink + 0.05, f"precision {blink:.3f}, against {ours:.3f}"


def _blink_keeps_up(read: Reader, dataset: str) -> Evidence:
    gap = read(dataset, variant()) - read(dataset, BASELINES["blink"])
    return abs(gap) <= 0.07, _three_scores(read, dataset)


def _sadinle_trails(read: Reader, dataset: str) -> Evidence:
    *others, sadinle = (read(dataset, fit) for fit in BASELINES.values())
    return sadinle < min(others), _three_scores(read, dataset)


def _distortion_costs_recall(read: Reader, dataset: str) -> Evidence:
    low = replace(read.study.scenarios[dataset], distortion="low").name
    drops = [read(low, fit, "recall") - read(dataset, fit, "recall") for fit in BASELINES.values()]
    return min(drops) > 0, "recall falls by " + ", ".join(
        f"{drop:.3f} ({model})" for model, drop in zip(BASELINES, drops)
    )


def _size_hurts_sadinle(read: Reader, dataset: str) -> Evidence:
    smallest = min(scenario.records for scenario in read.study.scenarios.values())
    small, large = (
        read(name, BASELINES["Sadinle"], "precision")
        for name in (replace(read.study.scenarios[dataset], records=smallest).name, dataset)
    )
    return large < small, f"precision {large:.3f}, against {small:.3f}"


PUBLISHED = ("published",)
CLAIMS = [
    Claim(
        "Hyperpriors on the partition beat the fixed Coupon prior.",
        "PY, Ewens and GenCoupon all have a higher F1 than Coupon.",
        _among("RLdata", "cora", "rest"),
        _hyperpriors_help,
    ),
    Claim(
        "The choice among PY, Ewens and GenCoupon matters little.",
        "Their F1 scores lie within 0.03.",
        _among(),
        _regimes_agree,
    ),
    Claim(
        "cora is under-linked.",
        "The whole interval for the number of entities lies above the truth.",
        _among("cora"),
        _under_linked,
    ),
    Claim(
        "blink distortion marks nearly all of RLdata's names as distorted.",
        "Over 90% of both names, with GenCoupon.",
        _among("RLdata"),
        _names_distorted,
    ),
    Claim(
        "blink distortion collapses on RLdata.",
        "Its F1 is over 0.5 below that of the paper's distortion, with GenCoupon.",
        _among("RLdata"),
        _blink_collapses,
    ),
    Claim(
        "The paper's distortion model beats blink's.",
        "Its F1 is higher, with every prior but Coupon on cora.",
        _among(),
        _distortion_wins,
    ),
    Claim(
        "The paper's model is best, or equal best, against both baselines.",
        "Neither baseline's F1 interval lies wholly above its own.",
        _among(),
        _beats_baselines,
    ),
    Claim(
        "Sadinle's truncation point matters for RLdata and nltcs, but not for cora and rest.",
        "It matters if it moves F1 by over 0.1.",
        _among(),
        _truncation_matters,
        PUBLISHED,
    ),
    Claim(
        "Simulation: blink over-links when duplicates are rare.",
        "At μ below 1, its precision is over 0.05 below the paper's model's.",
        _simulated(most=0.99),
        _blink_over_links,
    ),
    Claim(
        "Simulation: with more duplicates, blink and the paper's model do alike.",
        "At μ of 1 or more, their F1 scores lie within 0.07.",
        _simulated(least=1),
        _blink_keeps_up,
    ),
    Claim(
        "Simulation: with more duplicates, Sadinle does worst.",
        "At μ of 1 or more, it has the lowest F1.",
        _simulated(least=1),
        _sadinle_trails,
    ),
    Claim(
        "Simulation: high distortion costs recall.",
        "All three models have a lower recall than at low distortion.",
        _simulated(distortion="high"),
        _distortion_costs_recall,
    ),
    Claim(
        "Simulation: Sadinle loses precision on larger files.",
        "Its precision is lower than on the smallest size.",
        _simulated(larger=True),
        _size_hurts_sadinle,
        PUBLISHED,
    ),
]


def verdict_counts(study: Study, sampler: str) -> str:
    """As in "9 hold, 2 hold in part and 1 fails". A claim about Sadinle's model alone counts for both samplers."""
    counts = Counter(claim.judge(study, sampler).verdict for claim in CLAIMS)
    plural = {"holds": "hold", "holds in part": "hold in part", "fails": "fail", "not run": "were not run"}
    singular = {"not run": "was not run"}
    return listed(
        [
            f"{counts[verdict]} {many if counts[verdict] > 1 else singular.get(verdict, verdict)}"
            for verdict, many in plural.items()
            if counts[verdict]
        ]
    )

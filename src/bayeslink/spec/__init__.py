"""The validated description of data, model and chains. docs/configuration.md explains every key."""

import codecs
import re
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, model_validator

from bayeslink.spec.functions import imported, name_of

Positive = Annotated[float, Field(gt=0, allow_inf_nan=False)]
Probability = Annotated[float, Field(gt=0, lt=1)]
Count = Annotated[int, Field(ge=1)]
Distance = Literal[
    "constant",
    "levenshtein",
    "hybrid",
    "damerau",
    "trigram",
    "phrase",
    "date",
    "time",
    "number",
    "ground",
    "jaro_winkler",
]
Prior = Literal["gen_coupon", "pitman_yor", "ewens", "coupon", "learned_sizes"]
Distortion = Literal["anchored", "exclusive", "blink"]
Role = Literal["identifier", "name", "trait", "shared", "context"]
DateOrder = Literal["day_first", "month_first"]
Names = Annotated[list[str], BeforeValidator(lambda given: [given] if isinstance(given, str) else given)]


class Settings(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, coerce_numbers_to_str=True)


class Beta(Settings):
    a: Positive
    b: Positive


class Gamma(Settings):
    shape: Positive
    rate: Positive


class NegativeBinomial(Settings):
    r: Positive
    nu: Probability


def _valid_pattern(pattern: str) -> str:
    try:
        re.compile(pattern)
    except re.error as error:
        raise ValueError(f"not a regular expression: {error}") from error
    return pattern


def _known_encoding(name: str) -> str:
    try:
        codecs.lookup(name)
    except LookupError as error:
        raise ValueError("not a known encoding; try utf-8, utf-16 or cp1252") from error
    return name


class Replacement(Settings):
    replace: Annotated[str, AfterValidator(_valid_pattern)]
    by: str = ""


class Synonyms(Settings):
    """By word or run of words: the text that takes its place."""

    synonyms: dict[str, str]


class AgeIn(Settings):
    """Dates become their year, and ages that were given in this year become a year of birth."""

    age_in: int


CleaningStep = (
    Literal["case", "accents", "part_numbers", "punctuation", "digits", "number", "date", "place", "unspaced"]
    | Literal["units", "latin", "generations", "directions", "zeros", "time"]
    | Replacement
    | Synonyms
    | AgeIn
)


def _distance(given: Any) -> Any:
    """A function of the user's stands here by its name."""
    if callable(given):
        return name_of(given)
    if not (given is None or given in get_args(Distance) or ":" in str(given)):
        raise ValueError(
            f"a distance is module:function, or one of {', '.join(map(repr, get_args(Distance)))}"
        )
    return given


class Attribute(Settings):
    """One column to compare. What is left out is chosen from the data, or taken from the model."""

    role: Role | None = None
    distance: Annotated[str | None, BeforeValidator(_distance)] = None
    synonyms: str | dict[str, str] | None = None
    cutoff: Annotated[float, Field(ge=0, le=1)] | None = None
    replaced: Probability | None = None
    deletion: Positive = 1.0
    insertion: Positive = 1.0
    symmetric: bool = False
    clean: list[CleaningStep] | None = None
    numbers: bool | None = None
    dummies: list[str] | None = None
    swaps_with: str | Literal[False] | None = None
    distortion_probability: Probability | Beta | None = None
    distortion_concentration: Positive | Gamma | None = None


# By model: its prior and its distortion, unless they are set.
USUAL = {
    "anchored": ("learned_sizes", "anchored"),
    "graphical": ("gen_coupon", "exclusive"),
    "blink": ("coupon", "blink"),
    "sadinle": (None, None),
}


class Model(Settings):
    """A number fixes a hyperparameter; a distribution is its prior."""

    name: Literal["anchored", "graphical", "blink", "sadinle"] | None = None
    prior: Prior | None = None
    distortion: Distortion | None = None
    as_published: bool = False
    split_merge: bool = True
    marginal_updates: bool = True
    distortion_probability: Probability | Beta | None = None
    distortion_concentration: Positive | Gamma | None = None
    value_concentration: Positive = 1.0
    distance_scale: Positive = 10.0
    alpha: Positive | Gamma = Gamma(shape=1, rate=0.01)
    sigma: Annotated[float, Field(ge=0, lt=1)] | Beta = Beta(a=1, b=1)
    kappa: Positive | Gamma = Gamma(shape=1, rate=0.01)
    population: Count | NegativeBinomial | None = None
    join_dependent: bool = True
    interpretation: Literal["flexible", "named", "strict", "name_only"] | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.name == "graphical" and self.distortion == "anchored":
            raise ValueError("graphical is the paper's model; for the default one, write `name: anchored`")
        if self.name == "anchored" and self.distortion not in (None, "anchored"):
            raise ValueError("the anchored model has its own distortion; use model graphical")
        baseline = self.prior in (None, "coupon") and self.distortion in (None, "blink")
        if self.name == "blink" and not baseline:
            raise ValueError(
                "the blink baseline has the coupon prior and blink distortion; use model graphical"
            )
        if self.name == "sadinle" and (self.prior or self.distortion):
            raise ValueError("the sadinle model takes no prior or distortion; leave them out")
        if self.as_published and (self.family == "anchored" or self.prior == "learned_sizes"):
            raise ValueError("as_published applies only to the paper's priors and distortion models")
        if self.interpretation and self.family != "anchored":
            raise ValueError("only the anchored model has interpretations; leave one of the two out")
        return self

    @property
    def family(self) -> str:
        """The folder under `models` that fits it."""
        if self.name:
            return "graphical" if self.name == "blink" else self.name
        papers = self.distortion != "anchored" if self.distortion else self.as_published
        return "graphical" if papers else "anchored"

    def completed(self) -> Self:
        """The same model with its name, prior, distortion and moves spelt out, as every `Description` holds it.

        They do not count as set, so `model_dump(exclude_unset=True)` is still what the user wrote.
        """
        name = self.name or self.family
        prior, distortion = USUAL[name]
        chosen = {"name": name, "prior": self.prior or prior, "distortion": self.distortion or distortion}
        moves = {"split_merge": False, "marginal_updates": False} if self.as_published else {}
        return self.model_construct(set(self.model_fields_set), **dict(self) | chosen | moves)


class Sadinle(Settings):
    truncation: Annotated[float, Field(ge=0, lt=1)] = 0.95
    breaks: Annotated[list[Probability], Field(min_length=1, max_length=20), AfterValidator(sorted)] = [
        0.1,
        0.2,
        0.3,
        0.5,
    ]
    token_cost: Positive = 1.0
    compare: dict[str, Annotated[float, Field(ge=0, le=1)]] = {}
    max_differences: Annotated[int, Field(ge=0)] | None = None
    candidates: dict[str, Count] | None = None


class Sampling(Settings):
    iterations: Count | None = None
    burn_in: Annotated[int, Field(ge=0)] | None = None
    thin: Count | None = None
    chains: Count = 4
    seed: Annotated[int, Field(ge=0)] = 0
    max_iterations: Annotated[int, Field(ge=8)] | None = None
    checkpoint_seconds: Positive = 20.0

    @model_validator(mode="after")
    def _keeps_a_sample(self) -> Self:
        if self.iterations is not None:
            burn_in = self.iterations // 2 if self.burn_in is None else self.burn_in
            if self.iterations - burn_in < (self.thin or 1):
                raise ValueError(
                    f"{self.iterations} iterations, which include a burn-in of {burn_in}, leave no sample "
                    f"with thin {self.thin or 1}; raise iterations, or lower burn_in or thin"
                )
        return self


class Reading(Settings):
    encoding: Annotated[str, AfterValidator(_known_encoding)] | None = None
    separator: Annotated[str, Field(min_length=1, max_length=1)] | None = None
    quotes: bool | None = None
    header_row: Count | None = None
    sheet: str | None = None
    table: Names | None = None
    query: str | None = None
    missing: list[str] | None = None
    date_order: DateOrder | None = None
    rename: dict[str, str] = {}
    combine: dict[str, Annotated[list[str], Field(min_length=1)]] | None = None


class Limits(Settings):
    cell_length: Count = 10_000
    columns: Count = 1_000
    attributes: Count = 60
    memory_gb: Positive = 16.0


class Latest(Settings):
    latest: str


class Preferred(Settings):
    source: Annotated[Names, Field(min_length=1)]


def _survivor(given: Any) -> Any:
    """A clearer message than one for each form that it is not."""
    forms = [["latest"], ["source"]]
    if (
        isinstance(given, Settings)
        or given in ("commonest", "longest", "all")
        or (isinstance(given, dict) and [*given] in forms)
    ):
        return given
    raise ValueError("a rule is commonest, longest, all, {latest: COLUMN} or {source: NAME}")


Survivor = Literal["commonest", "longest", "all"] | Latest | Preferred


class Download(Settings):
    url: str
    sha256: Annotated[str, Field(pattern="^[0-9a-f]{64}$")]
    mirror_path: str | None = None


def _with_commas(rules: Any) -> Any:
    """A rule on several columns together may be a list of them."""
    if not isinstance(rules, list | tuple):
        return rules
    return [",".join(map(str, rule)) if isinstance(rule, list | tuple) else rule for rule in rules]


class Description(Settings):
    """A data set and how to resolve it: the file given to `--config`, or an entry under `datasets:`."""

    path: str | list[str] | None = None
    download: Download | None = None
    obtain: str | None = None
    id: str | None = None
    truth: str | None = None
    source: str | None = None
    duplicate_free: bool | list[str] = False
    must_agree: Names = []
    same_if: Annotated[Names, BeforeValidator(_with_commas)] = []
    keep: dict[str, list[str]] = {}
    columns: Annotated[list[str], Field(min_length=1)] | None = None
    attributes: Annotated[dict[str, Attribute | None], Field(min_length=1)] | None = None
    roles: dict[str, Role] = {}
    survivor: dict[str, Annotated[Survivor, BeforeValidator(_survivor)]] = {}
    format: Literal["csv", "parquet", "xlsx"] = "csv"
    labels: str | list[str] | None = None
    previous: str | None = None
    threshold: Annotated[float, Field(ge=0.01, lt=1)] | None = None
    reading: Reading = Reading()
    model: Annotated[Model, AfterValidator(Model.completed)] = Model().completed()
    sadinle: Sadinle = Sadinle()
    sampling: Sampling = Sampling()
    limits: Limits = Limits()

    @model_validator(mode="after")
    def _rules_have_their_model(self) -> Self:
        if (self.must_agree or self.same_if) and self.model.family != "anchored":
            raise ValueError(
                "only the default model takes must_agree and same_if; leave them or the model out"
            )
        return self

    def with_functions(self) -> Self:
        """Import the distances that it names. That is for what the user wrote, and never for what was stored."""
        for attribute in (self.attributes or {}).values():
            if attribute and ":" in str(attribute.distance):
                imported(str(attribute.distance))
        return self

    @property
    def paths(self) -> list[str]:
        return [self.path] if isinstance(self.path, str) else list(self.path or [])

    @property
    def label_paths(self) -> list[str]:
        return [self.labels] if isinstance(self.labels, str) else list(self.labels or [])

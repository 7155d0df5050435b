"""The validated description of data, model and chains. `make docs` makes the reference from the `#:` comments."""

import codecs
import re
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, model_validator

from bayeslink.spec.functions import imported, name_of

Positive = Annotated[float, Field(gt=0, allow_inf_nan=False)]
Probability = Annotated[float, Field(gt=0, lt=1)]
Count = Annotated[int, Field(ge=1)]
Distance = Literal[
    #: Equal or not.
    "constant",
    #: 2d / (|x| + |y| + d) for d edits. The usual cut-off is 0.3.
    "levenshtein",
    #: The paper's [distance between bags of words](paper-models.md#distances). The usual cut-off is 0.3.
    "hybrid",
    #: As `levenshtein`, with a swap of adjacent characters as one edit. The usual cut-off is 0.45.
    "damerau",
    #: 1 − the cosine of character trigrams, weighted by rarity. It has no cut-off, and keeps each value's 64 nearest,
    #: or [fewer in a large column](performance.md#approximate-neighbours). The paper's models keep 200, up to 0.6.
    "trigram",
    #: The lesser of `trigram` and, for up to 25 characters without digits, 1.6 × `damerau`.
    "phrase",
    #: 0.1 for one wrong digit, two swapped, or day and month swapped; 0.2, the usual cut-off, for one wrong part.
    "date",
    #: log₁₀(seconds) / 10, so 0.2 is 100 s and the usual cut-off of 0.5 a little over a day. Keeps 16 on each side.
    "time",
    #: The difference in rank, as a share of the distinct values. The usual cut-off is 0.15. Keeps 100 on each side.
    "number",
    #: log₁₀(metres) / 10 between places, so 0.2 is 100 m and the usual cut-off of 0.5 is 100 km.
    "ground",
    #: 1 − the Jaro–Winkler similarity. The usual cut-off is 0.2. Among over 5,000 values, only those that are nearest
    #: by trigrams are measured.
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

    #: [What the column is](default-model.md#roles).
    role: Role | None = None
    #: One of the [distances](#distances), or `MODULE:FUNCTION`: your function of two cleaned texts, from 0 for equal to
    #: 1, with a usual cut-off of 0.5. In Python, give the function itself. Among over 1,500 values, it sees only those
    #: that are nearest by trigrams. A stored result never imports it, since whoever wrote that folder could then run
    #: any code: pass the config again to `review`, `match` and `add`.
    distance: Annotated[str | None, BeforeValidator(_distance)] = None
    #: A mapping, such as `{Bill: William}`, or a file of two columns: a spelling, and what it stands for. Whole words
    #: or runs of words are replaced, after cleaning.
    synonyms: str | dict[str, str] | None = None
    #: The greatest distance at which values are near.
    cutoff: Annotated[float, Field(ge=0, le=1)] | None = None
    #: The paper's models: the share of distortions that [draw an unrelated value](paper-models.md#replaced-values).
    replaced: Probability | None = None
    #: The cost of dropping a word, under `hybrid`.
    deletion: Positive = 1.0
    #: The cost of adding one.
    insertion: Positive = 1.0
    #: Whether either word may abbreviate the other, and not only the record's.
    symmetric: bool = False
    #: Steps, in order: `case`, `accents`, `punctuation`, `digits` (keeps only those), `number`, `date` or `time`
    #: (always applied first), `part_numbers`, `place`, `unspaced`, `units`, `latin`, `generations`, `directions`,
    #: `zeros`, `{age_in: YEAR}` (ages and dates become years of birth), `{synonyms: {WORD: TEXT}}` or `{replace: REGEX,
    #: by: TEXT}`. `[]` only trims and collapses spaces.
    clean: list[CleaningStep] | None = None
    #: Whether [numbers in phrases conflict](input.md#spellings).
    numbers: bool | None = None
    #: [Values that count as missing](input.md#spellings) in this column.
    dummies: list[str] | None = None
    #: A column with which this one is [sometimes the other way round](input.md#spellings), or false.
    swaps_with: str | Literal[False] | None = None
    #: As under `model`, for this column.
    distortion_probability: Probability | Beta | None = None
    #: Likewise.
    distortion_concentration: Positive | Gamma | None = None


# By model: its prior and its distortion, unless they are set.
USUAL = {
    "anchored": ("learned_sizes", "anchored"),
    "graphical": ("gen_coupon", "exclusive"),
    "blink": ("coupon", "blink"),
    "sadinle": (None, None),
}


class Model(Settings):
    """A number fixes a hyperparameter, and a mapping sets its prior. N is the number of records."""

    #: `anchored`, [the default](default-model.md); `graphical`, [the paper's](paper-models.md); or the baselines
    #: `blink` and `sadinle`.
    name: Literal["anchored", "graphical", "blink", "sadinle"] | None = None
    #: On the partition: `learned_sizes` (the default if anchored), `gen_coupon` (otherwise), `pitman_yor`, `ewens` or
    #: `coupon`.
    prior: Prior | None = None
    #: Of `graphical`: `exclusive` (its default) or `blink`. Either one, given alone, chooses the paper's model.
    distortion: Distortion | None = None
    #: Sample [as the authors' software does](paper-models.md#as_published). Given alone, it chooses the paper's model.
    as_published: bool = False
    #: Whether the paper's models get [split–merge moves](paper-models.md#the-exact-samplers-extra-moves).
    split_merge: bool = True
    #: Whether they get marginal updates. Without both they have the paper's moves, and the same posterior.
    marginal_updates: bool = True
    #: θ: Beta `{a: 1, b: 4}`. For the blink baseline, a = N/1000 and b = N/10.
    distortion_probability: Probability | Beta | None = None
    #: ρ, in the paper's models: Gamma `{shape: 2, rate: 0.0001}`.
    distortion_concentration: Positive | Gamma | None = None
    #: υ, for each value, or if anchored for each level. A number only.
    value_concentration: Positive = 1.0
    #: What the paper's models multiply a distance by. A number only.
    distance_scale: Positive = 10.0
    #: α, of `pitman_yor` and `ewens`: Gamma.
    alpha: Positive | Gamma = Gamma(shape=1, rate=0.01)
    #: σ, of `pitman_yor`: Beta.
    sigma: Annotated[float, Field(ge=0, lt=1)] | Beta = Beta(a=1, b=1)
    #: κ, of `gen_coupon`: Gamma.
    kappa: Positive | Gamma = Gamma(shape=1, rate=0.01)
    #: m: 1 + negative binomial `{r, nu}`, with mean and standard deviation N. For `coupon`, N.
    population: Count | NegativeBinomial | None = None
    #: Anchored only: [model relatives](default-model.md#the-likelihood), and skip columns that repeat others.
    join_dependent: bool = True
    #: Anchored only: [`flexible`, `named`, `strict` or `name_only`](default-model.md#interpretations). Default: as the
    #: file calls for.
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
    #: The least value of an m-probability.
    truncation: Annotated[float, Field(ge=0, lt=1)] = 0.95
    #: The upper ends of the levels of distance.
    breaks: Annotated[list[Probability], Field(min_length=1, max_length=20), AfterValidator(sorted)] = [
        0.1,
        0.2,
        0.3,
        0.5,
    ]
    #: Deletion and insertion in the hybrid distance.
    token_cost: Positive = 1.0
    #: Compare only pairs within `{column: distance}`.
    compare: dict[str, Annotated[float, Field(ge=0, le=1)]] = {}
    #: Compare only pairs that differ in at most so many attributes.
    max_differences: Annotated[int, Field(ge=0)] | None = None
    #: `{column: worst level}` for a pair that may be linked. Default: level 2 in each attribute with a distance. A
    #: column that is constant or may be `replaced` sets no bound. If none does: at most two differences, not counting
    #: level 2 of a distance.
    candidates: dict[str, Count] | None = None


class Sampling(Settings):
    #: With the burn-in. Default: [until the chains agree](results.md#convergence).
    iterations: Count | None = None
    #: Default: half of `iterations`. Without that, the first 100 draws, or the first quarter if that is more.
    burn_in: Annotated[int, Field(ge=0)] | None = None
    #: Keep one iteration in this many. Default: so as to keep at most 1,000 draws of a chain.
    thin: Count | None = None
    #: How many to run.
    chains: Count = 4
    #: One seed gives one result, on any number of cores.
    seed: Annotated[int, Field(ge=0)] = 0
    #: Default: 8,000, and ten times that for the paper's models. Setting it also ends the [limit on
    #: work](results.md#convergence).
    max_iterations: Annotated[int, Field(ge=8)] | None = None
    #: The time between checkpoints.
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
    """What is left out is [detected](input.md)."""

    #: Of text files, such as `cp1250`.
    encoding: Annotated[str, AfterValidator(_known_encoding)] | None = None
    #: One character.
    separator: Annotated[str, Field(min_length=1, max_length=1)] | None = None
    #: Whether quotation marks enclose cells.
    quotes: bool | None = None
    #: Counted from 1.
    header_row: Count | None = None
    #: Of a workbook.
    sheet: str | None = None
    #: One or more tables or views of a [database](databases.md), perhaps as `schema.name`. Each is a source.
    table: Names | None = None
    #: One `SELECT`, in place of a table.
    query: str | None = None
    #: The texts that count as missing, in place of the usual ones.
    missing: list[str] | None = None
    #: `day_first` or `month_first`.
    date_order: DateOrder | None = None
    #: `{heading: new name}`.
    rename: dict[str, str] = {}
    #: Columns to compare as one, as in `{name: [first, last]}`. `{}` pairs nothing.
    combine: dict[str, Annotated[list[str], Field(min_length=1)]] | None = None


class Limits(Settings):
    """Past a limit, the run stops early and names the setting."""

    #: Characters, in a column that is compared.
    cell_length: Count = 10_000
    #: In a file.
    columns: Count = 1_000
    #: Columns that are compared.
    attributes: Count = 60
    #: For each of the file, the neighbour tables, the chains and the pairs, as estimated.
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
    """A data set and how to resolve it.

    It serves as the file given to `--config`, as `config=` in Python (a path or a dictionary), and as an entry under
    `datasets:` in the [workflow](workflow.md). Options override it, and an unknown key is an error. `bayeslink init`
    prints one.

    ```yaml
    #: One file for each source, a glob, or a [database's URL](databases.md). Paths are relative to the config.
    path: people.csv
    #: The column that names the records. Default: the row number, from 0.
    id: rec_id
    attributes:
      surname: {distance: damerau, cutoff: 0.3}
      birth_year:  # chosen from the data
    #: [See below](#sampling).
    sampling: {chains: 2, seed: 7}
    ```
    """

    path: str | list[str] | None = None
    #: Workflow only: `url`, `sha256`, and `mirror_path` if that is not the file's name.
    download: Download | None = None
    #: Workflow only: what to tell someone who lacks the file.
    obtain: str | None = None
    id: str | None = None
    #: The column of true entities, for scoring only. Blank means unknown.
    truth: str | None = None
    #: The column that names each record's [source](linking.md). Default: the file.
    source: str | None = None
    #: No cluster holds two records of one source: true for all sources, or a list of names.
    duplicate_free: bool | list[str] = False
    #: Columns of which [no cluster holds two values](linking.md#rules).
    must_agree: Names = []
    #: Columns, or lists of them, that make [the records that share them one entity](linking.md#rules).
    same_if: Annotated[Names, BeforeValidator(_with_commas)] = []
    #: A filter on rows, such as `{STATE: [1]}`.
    keep: dict[str, list[str]] = {}
    #: The columns to compare. Default: those under `attributes`, or else [chosen](input.md#columns).
    columns: Annotated[list[str], Field(min_length=1)] | None = None
    #: [How to compare each column](#attributes). Listing some leaves the others out, unless roles are all that they
    #: set.
    attributes: Annotated[dict[str, Attribute | None], Field(min_length=1)] | None = None
    #: [What columns are](default-model.md#roles), as in `{surname: name}`. The other columns stay in.
    roles: dict[str, Role] = {}
    #: [Which value stands for a cluster](linking.md#which-value-survives), as in `{"street,city": {latest: updated}}`.
    survivor: dict[str, Annotated[Survivor, BeforeValidator(_survivor)]] = {}
    #: `csv`, `parquet` or `xlsx`, for the result's tables. Questions are always CSV, and so is all that the workflow
    #: writes.
    format: Literal["csv", "parquet", "xlsx"] = "csv"
    #: One or more files of [answers about pairs](review.md#labels).
    labels: str | list[str] | None = None
    #: An earlier result folder, whose [cluster ids, labels and settings carry over](updating.md#resolving-again).
    previous: str | None = None
    #: Above 0.5 favours precision in the [point estimate](results.md#the-point-estimate), and below it recall.
    threshold: Annotated[float, Field(ge=0.01, lt=1)] | None = None
    #: [See below](#reading).
    reading: Reading = Reading()
    #: [See below](#model).
    model: Annotated[Model, AfterValidator(Model.completed)] = Model().completed()
    #: [See below](#sadinle).
    sadinle: Sadinle = Sadinle()
    sampling: Sampling = Sampling()
    #: [See below](#limits).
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
        for name in self.functions:
            imported(name)
        return self

    @property
    def functions(self) -> list[str]:
        """The distances that are the user's own."""
        distances = (str(attribute.distance) for attribute in (self.attributes or {}).values() if attribute)
        return [name for name in distances if ":" in name]

    @property
    def paths(self) -> list[str]:
        return [self.path] if isinstance(self.path, str) else list(self.path or [])

    @property
    def label_paths(self) -> list[str]:
        return [self.labels] if isinstance(self.labels, str) else list(self.labels or [])
